"""Measure how far an int8 model is from its Keras model after each layer.

The converter merges, splits and renames layers. So each layer's output is first found by its values in a float
conversion, and the int8 tensor is then the one of that name.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from ai_edge_litert.interpreter import Interpreter, OpResolverType

from vitalflow.embed._keras_results import Call, LayerError

_SAME_VALUES = 1e-4  # of the largest: merging a batch normalization into weights moves float32's last digits
_PROBE_COUNT = 8  # samples to recognize a layer by. On one alone, a ReLU may equal its input.
_INT8 = np.iinfo(np.int8)
_OF_PROBABILITIES = (1 / 256, _INT8.min)  # the scale and zero point that TFLite prescribes for them


class FloatRun(NamedTuple):
    """What Keras computes for one sample."""

    inputs: list[np.ndarray]  # followed by any states
    outputs: list[np.ndarray]
    layers: list[np.ndarray]  # each call's output
    masked_scores: list[np.ndarray]  # of each attention that has a mask


class Runner:
    """A model in LiteRT's reference kernels, which keeps every tensor of its last run."""

    def __init__(self, content: bytes) -> None:
        self._interpreter = Interpreter(
            model_content=content,
            experimental_op_resolver_type=OpResolverType.BUILTIN_REF,
            experimental_preserve_all_tensors=True,
        )
        self._interpreter.allocate_tensors()
        self.inputs: list[Any] = self._interpreter.get_input_details()
        self.outputs: list[Any] = self._interpreter.get_output_details()
        self.tensors: list[Any] = self._interpreter.get_tensor_details()

    def run(self, inputs: list[np.ndarray]) -> list[np.ndarray]:
        """Return the outputs for these inputs, both as real numbers."""
        for tensor, values in zip(self.inputs, inputs, strict=True):
            stored = to_int8(values, *tensor["quantization"]) if tensor["dtype"] == np.int8 else values
            self._interpreter.set_tensor(tensor["index"], stored)
        self._interpreter.invoke()
        return [self.values(tensor) for tensor in self.outputs]

    def values(self, tensor: Any) -> np.ndarray:
        """Return the real numbers that a tensor holds."""
        stored: np.ndarray = self._interpreter.get_tensor(tensor["index"])
        return to_real(stored, *tensor["quantization"]) if stored.dtype == np.int8 else stored


def to_int8(values: np.ndarray, scale: float, zero_point: int) -> np.ndarray:
    steps = np.round(values.astype(np.float64) / scale) + zero_point
    return np.clip(steps, _INT8.min, _INT8.max).astype(np.int8)


def to_real(stored: np.ndarray, scale: float, zero_point: int) -> np.ndarray:
    return (stored.astype(np.float64) - zero_point) * scale


class LayerComparison:
    """Sums up the differences at each layer, a sample at a time, since all samples' tensors may not fit in memory."""

    def __init__(self, float_model: Runner, int8_model: Runner, probes: Iterable[FloatRun]) -> None:
        self._int8_model = int8_model
        int8_tensors: dict[_Identity, list[Any]] = {}
        for tensor in int8_model.tensors:
            if tensor["dtype"] == np.int8 and tensor["quantization"][0]:  # weights have a scale for each channel
                int8_tensors.setdefault(_Identity.of(tensor), []).append(tensor)
        self._tallies: list[list[_Tally]] = []  # for each call, one for each tensor that may be its output
        for twins in _float_twins(float_model, probes):
            identities = dict.fromkeys(map(_Identity.of, twins))
            self._tallies.append([_Tally(tensor) for one in identities for tensor in int8_tensors.get(one, [])])

    def add(self, run: FloatRun) -> None:
        """Count a sample, which the int8 model has just run."""
        for tallies, expected in zip(self._tallies, run.layers, strict=True):
            for tally in tallies:
                tally.add(expected.ravel().astype(np.float64), self._int8_model.values(tally.tensor).ravel())

    def errors(self, calls: list[Call]) -> list[LayerError]:
        layers = []
        handed_on: list[float] = []  # each call's error, or what it inherited where it has no tensor
        for call, tallies in zip(calls, self._tallies, strict=True):
            inherited = max((handed_on[source] for source in call.sources), default=0.0)
            measured = [tally.as_error(call, inherited) for tally in tallies if tally.spread() > 0]
            merged = LayerError(call, None, inherited)
            layer = min(measured, key=lambda one: one.error or 0.0, default=merged)
            layers.append(layer)
            handed_on.append(inherited if layer.error is None else layer.error)
        return layers


class _Identity(NamedTuple):
    """What a tensor has in common with its like in another conversion."""

    stem: str  # the first of its merged names, as the others vary, without the number that makes it unique
    size: int

    @classmethod
    def of(cls, tensor: Any) -> "_Identity":
        first_name = tensor["name"].partition(";")[0]
        return cls(first_name.rstrip("0123456789"), int(np.prod(tensor["shape"])))


def _float_twins(float_model: Runner, probes: Iterable[FloatRun]) -> list[list[Any]]:
    """List, for each call, the tensors of the float conversion that hold its output."""
    by_size: dict[int, list[Any]] = {}
    for tensor in float_model.tensors:
        if tensor["dtype"] == np.float32 and tensor["name"]:  # a kernel's scratch has no name
            by_size.setdefault(_Identity.of(tensor).size, []).append(tensor)
    twins: list[list[Any]] = []
    for _, run in zip(range(_PROBE_COUNT), probes, strict=False):
        float_model.run(run.inputs)
        candidates = twins or [by_size.get(expected.size, []) for expected in run.layers]
        twins = [
            [tensor for tensor in tensors if _are_same(float_model.values(tensor), expected)]
            for tensors, expected in zip(candidates, run.layers, strict=True)
        ]
    return twins


def _are_same(values: np.ndarray, expected: np.ndarray) -> bool:
    if expected.dtype.kind != "f":
        return False
    return bool(np.abs(values.ravel() - expected.ravel()).max() <= _SAME_VALUES * np.abs(expected).max())


class _Tally:
    """Sums of squares for one int8 tensor, against the float values that it stands for."""

    def __init__(self, tensor: Any) -> None:
        self.tensor = tensor
        self._count = 0
        self._means = np.zeros(_Identity.of(tensor).size)
        self._deviations = 0.0  # from the means, by Welford's method
        self._differences = 0.0
        self._roundings = 0.0
        self._clippings = 0.0

    def add(self, expected: np.ndarray, actual: np.ndarray) -> None:
        self._count += 1
        from_old_means = expected - self._means
        self._means += from_old_means / self._count
        self._deviations += float(from_old_means @ (expected - self._means))
        quantization = self.tensor["quantization"]
        in_range = np.clip(expected, *to_real(np.array([_INT8.min, _INT8.max]), *quantization))
        rounded = to_real(to_int8(expected, *quantization), *quantization)
        self._differences += float(np.square(actual - expected).sum())
        self._roundings += float(np.square(rounded - in_range).sum())
        self._clippings += float(np.square(in_range - expected).sum())

    def spread(self) -> float:
        """Return the root of the summed squares of how the float values differ between samples."""
        return float(np.sqrt(max(self._deviations, 0.0)))

    def as_error(self, call: Call, inherited: float) -> LayerError:
        sums = [self._differences, self._roundings, self._clippings]
        error, rounding, clipping = (np.sqrt(sums) / self.spread()).tolist()
        is_probability = tuple(self.tensor["quantization"]) == _OF_PROBABILITIES
        return LayerError(call, error, inherited, rounding, clipping, is_probability)
