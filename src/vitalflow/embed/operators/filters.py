"""A layer's weights, biases and factors, laid out as firmware/kernels/vf_dot.h describes."""

from dataclasses import dataclass, replace

import numpy as np

from vitalflow.embed import fixed_point
from vitalflow.embed.graph import Operator
from vitalflow.embed.program import constant, fused_range
from vitalflow.errors import InputError

STEP = 4  # weights
TAME_SUM = 2**30
QUARTER = (2**30, -1)  # as a factor


@dataclass(frozen=True)
class Filters:
    weights: np.ndarray  # int8, (filters, height, width, channels)
    biases: np.ndarray  # int64
    factors: np.ndarray  # (filters, 2)
    in_zero: int
    limits: tuple[int, int, int]  # the output's zero point, least and greatest

    @classmethod
    def of(cls, operator: Operator) -> "Filters":
        source, (weights, *bias), channels = operator.source, operator.weights, operator.output.shape[-1]
        if weights.dtype != "int8" or weights.zero_point or (bias and bias[0].dtype != "int32"):
            raise InputError("it needs symmetric int8 weights and an int32 bias")
        products = np.broadcast_to(weights.scales, channels).astype(np.float64) * source.scale
        values = constant(weights)
        if operator.name == "FULLY_CONNECTED":
            if operator.options and operator.options.weightsFormat:
                raise InputError("its weights are shuffled")
            values = values[:, None, None]
            if len(weights.scales) == 1:
                products = products.astype(np.float32)  # as TFLite does in this one case
        elif operator.name == "DEPTHWISE_CONV_2D":
            values = values.transpose(3, 1, 2, 0)
        biases = constant(bias[0]).ravel() if bias else np.zeros(channels)
        factors = np.array([fixed_point.factor(float(product) / operator.output.scale) for product in products])
        return cls(values, biases.astype(np.int64), factors, source.zero_point, fused_range(operator))

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, rows: slice) -> "Filters":
        return replace(self, weights=self.weights[rows], biases=self.biases[rows], factors=self.factors[rows])

    @property
    def flat(self) -> np.ndarray:
        return self.weights.reshape(len(self), -1)

    @property
    def steps(self) -> int:
        return -(-self.flat.shape[1] // STEP)

    @property
    def folded_biases(self) -> np.ndarray:
        """With the input's zero point taken in, so that the kernels multiply the bytes as they are."""
        folded = self.biases - self.in_zero * self.flat.sum(axis=1, dtype=np.int64)
        if np.abs(self.sum_bounds()).max() >= 2**31 or np.abs(folded).max() >= 2**31:
            raise InputError("a filter's sum can overflow 32 bits: check the model's calibration")
        return folded.astype(np.int32)

    @property
    def is_tame(self) -> bool:
        """Whether the assembly's short way of rescaling is exact for every input."""
        return bool((self.factors[:, 1] < 0).all() and np.abs(self.sum_bounds()).max() < TAME_SUM)

    def sum_bounds(self) -> np.ndarray:
        """The least and the greatest sum of each filter."""
        ends = np.array([-128, 127])[:, None, None] - self.in_zero
        products = ends * self.flat
        return self.biases + np.array([products.min(axis=0).sum(axis=1), products.max(axis=0).sum(axis=1)])

    def with_dead_ones_tamed(self) -> "Filters":
        """Training leaves filters whose output never changes, often with a huge bias or a factor of nothing."""
        zero, least, greatest = self.limits
        weights, biases, factors = self.weights.copy(), self.biases.copy(), self.factors.copy()
        for row, bounds in enumerate(self.sum_bounds().T.tolist()):
            low, high = (np.clip(fixed_point.scaled(s, factors[row].tolist()) + zero, least, greatest) for s in bounds)
            if low == high:
                weights[row], biases[row], factors[row] = 0, 4 * (low - zero), QUARTER
        return replace(self, weights=weights, biases=biases, factors=factors)

    def interleaved(self, group: int, step: int = STEP) -> np.ndarray:
        """Filled up with zeros to whole groups and steps."""
        filled = np.pad(self.flat, ((0, -len(self) % group), (0, -self.flat.shape[1] % step)))
        return filled.reshape(-1, group, filled.shape[1] // step, step).transpose(0, 2, 1, 3).ravel()

    def table(self, group: int = 1) -> list[tuple]:
        """Of vf_filter, filled up to whole groups."""
        rows = zip(self.folded_biases.tolist(), map(tuple, self.factors.tolist()), strict=True)
        return [*rows, *[(0, QUARTER)] * (-len(self) % group)]
