"""A layer's weights, biases and factors, laid out as firmware/kernels/vf_dot.h describes.

A filter makes one output channel. It adds its bias to the products of its weights and inputs, and rescales that sum by
its factor: a (multiplier, shift), which stands for multiplier / 2**31 * 2**shift. Filters are tame if every shift is
negative and every sum is below TAME_SUM: the kernels' assembly can then rescale them in a shorter way.
"""

from dataclasses import dataclass, replace

import numpy as np

from vitalflow.embed import fixed_point
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.program import constant, fused_range
from vitalflow.errors import InputError

STEP = 4  # weights, which the kernels load as one word
TAME_SUM = 2**30  # the assembly's short way of rescaling needs sums to be smaller than this
QUARTER = (2**30, -1)  # as a factor. It is tame, so it serves filters whose own factor does not matter.
_INT32_LIMIT = 2**31
_INT8_EXTREMES = (-128, 127)


@dataclass(frozen=True)
class Filters:
    """The filters of a convolution or dense layer. A slice of them is a `Filters` too."""

    weights: np.ndarray  # int8, (filters, height, width, channels)
    biases: np.ndarray  # int64, (filters,)
    factors: np.ndarray  # (filters, 2): multiplier and shift
    in_zero: int  # the input's zero point
    limits: tuple[int, int, int]  # the output's zero point, least and greatest

    @classmethod
    def of(cls, operator: Operator) -> "Filters":
        """Read the filters of any operator that has weights."""
        source = operator.source
        weights, *others = operator.weights
        bias = others[0] if others else None
        count = operator.output.shape[-1]
        if weights.dtype != "int8" or weights.zero_point or (bias and bias.dtype != "int32"):
            raise InputError("it needs symmetric int8 weights and an int32 bias")

        sum_scales = np.broadcast_to(weights.scales, count).astype(np.float64) * source.scale
        if operator.name == "FULLY_CONNECTED" and len(weights.scales) == 1:
            sum_scales = sum_scales.astype(np.float32)  # as TFLite does in this one case
        values = _weights_by_filter(operator, weights)
        biases = constant(bias).ravel() if bias else np.zeros(count)
        factors = np.array([fixed_point.factor(float(scale) / operator.output.scale) for scale in sum_scales])
        return cls(values, biases.astype(np.int64), factors, source.zero_point, fused_range(operator))

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, rows: slice) -> "Filters":
        return replace(self, weights=self.weights[rows], biases=self.biases[rows], factors=self.factors[rows])

    @property
    def flat(self) -> np.ndarray:
        """Return the weights with one row for each filter."""
        return self.weights.reshape(len(self), -1)

    @property
    def steps(self) -> int:
        """Count the steps of STEP weights that it takes to cover one filter."""
        return (self.flat.shape[1] + STEP - 1) // STEP

    @property
    def folded_biases(self) -> np.ndarray:
        """Return the biases with the input's zero point taken in, so that kernels multiply the bytes as they are."""
        folded = self.biases - self.in_zero * self.flat.sum(axis=1, dtype=np.int64)
        if self._largest_sum() >= _INT32_LIMIT or np.abs(folded).max() >= _INT32_LIMIT:
            raise InputError("a filter's sum can overflow 32 bits: check the model's calibration")
        return folded.astype(np.int32)

    @property
    def is_tame(self) -> bool:
        """Tell whether the assembly's short way of rescaling is exact for every input."""
        shifts = self.factors[:, 1]
        return bool((shifts < 0).all() and self._largest_sum() < TAME_SUM)

    def sum_bounds(self) -> np.ndarray:
        """Return the least and the greatest sum that any input can give each filter, shaped (2, filters)."""
        extreme_inputs = np.array(_INT8_EXTREMES) - self.in_zero
        products = extreme_inputs[:, None, None] * self.flat  # (2, filters, weights)
        least = products.min(axis=0).sum(axis=1)
        greatest = products.max(axis=0).sum(axis=1)
        return self.biases + np.array([least, greatest])

    def _largest_sum(self) -> int:
        return np.abs(self.sum_bounds()).max()

    def with_dead_ones_tamed(self) -> "Filters":
        """Replace each filter whose output never changes by a tame one that gives the same output.

        Training leaves such filters, often with a huge bias or a factor of nothing. Just one would keep the whole
        layer from using the assembly.
        """
        zero_point, least, greatest = self.limits
        weights = self.weights.copy()
        biases = self.biases.copy()
        factors = self.factors.copy()
        for row, extreme_sums in enumerate(self.sum_bounds().T.tolist()):
            factor = factors[row].tolist()
            unclipped = [fixed_point.scaled(total, factor) + zero_point for total in extreme_sums]
            lowest, highest = (min(max(level, least), greatest) for level in unclipped)
            if lowest == highest:
                weights[row] = 0
                biases[row] = 4 * (lowest - zero_point)  # of which the factor leaves a quarter
                factors[row] = QUARTER
        return replace(self, weights=weights, biases=biases, factors=factors)

    def interleaved(self, group: int, step: int = STEP) -> np.ndarray:
        """Return the weights in the order that a kernel reads them, when it works on `group` filters at once.

        That is `step` weights of each filter in the group, then the next `step` of each, and so on. Zeros fill up the
        last group and the last step.
        """
        missing_filters = -len(self) % group
        missing_weights = -self.flat.shape[1] % step
        filled = np.pad(self.flat, ((0, missing_filters), (0, missing_weights)))
        steps_per_filter = filled.shape[1] // step
        by_filter = filled.reshape(-1, group, steps_per_filter, step)
        return by_filter.swapaxes(1, 2).ravel()

    def table(self, group: int = 1) -> list[tuple]:
        """Return each filter's (bias, factor), as in a vf_filter, filled up with idle ones to whole groups."""
        biases = self.folded_biases.tolist()
        factors = [tuple(factor) for factor in self.factors.tolist()]
        idle_filters = [(0, QUARTER)] * (-len(self) % group)
        return [*zip(biases, factors, strict=True), *idle_filters]


def _weights_by_filter(operator: Operator, weights: Tensor) -> np.ndarray:
    """Return the weights as (filters, height, width, channels), however this kind of operator stores them."""
    values = constant(weights)
    if operator.name == "FULLY_CONNECTED":  # (filters, channels)
        if operator.options and operator.options.weightsFormat:
            raise InputError("its weights are shuffled")
        return values[:, None, None]
    if operator.name == "DEPTHWISE_CONV_2D":  # (1, height, width, filters)
        return values.transpose(3, 1, 2, 0)
    return values
