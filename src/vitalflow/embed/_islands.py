"""Turn the stretches of float that a converter leaves inside an int8 model into tables.

Layer normalization squares its mean in float, and an LSTM may split its gates there. Such a float tensor is a function
of an int8 one, value by value, so it has just 256 possible values, which are worked out here as TFLite Micro would.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitalflow.embed.graph import Graph, Operator, Tensor

TABLE = "TABLE"  # an operator of our own, whose options are its 256 results, by its input read as unsigned
_LEVELS = np.arange(256, dtype=np.uint8).view(np.int8)
# IEEE 754 prescribes the results of these to the last bit, so no C library gives other ones.
_EXACT_FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "SQUARE": np.square,
    "SQRT": np.sqrt,
    "NEG": np.negative,
    "ABS": np.abs,
}
_MOVES_OF_ONE_TENSOR = (
    *("RESHAPE", "EXPAND_DIMS", "SQUEEZE", "TRANSPOSE", "REVERSE_V2"),
    *("SPLIT", "SPLIT_V", "UNPACK", "SLICE", "STRIDED_SLICE"),
)


class _Origin(NamedTuple):
    """The int8 tensor that a float one follows from."""

    levels: Tensor
    reals: np.ndarray  # float32: what the float tensor holds for each of _LEVELS


def without_float_islands(graph: Graph) -> list[Operator]:
    """Return operators with the graph's answers, which make floats from int8 only where they must."""
    origins: dict[Tensor, _Origin] = {}
    operators = []
    for operator in graph.operators:
        if operator.name == "DEQUANTIZE" and _has_one_scale(operator) and operator.source.dtype == "int8":
            source = operator.source
            steps = _LEVELS.astype(np.float32) - np.float32(source.zero_point)
            origins[operator.output] = _Origin(source, steps * source.scales[0])
            operators.append(operator)
        elif _has_source(operator) and operator.source in origins:
            operators += _on_levels(operator, origins)
        else:
            operators.append(operator)
    needed = {end.tensor for end in graph.outputs}.union(*(operator.inputs for operator in operators))
    return [operator for operator in operators if operator.output in needed or operator.output not in origins]


def _has_source(operator: Operator) -> bool:
    return len(operator.inputs) > operator.source_position


def _has_one_scale(operator: Operator) -> bool:
    return _has_source(operator) and len(operator.source.scales) == 1


def _on_levels(operator: Operator, origins: dict[Tensor, _Origin]) -> list[Operator]:
    """Return what stands in for an operator whose source has an origin, and note the origins of its outputs."""
    origin = origins[operator.source]
    output = operator.output
    if operator.name == "QUANTIZE" and output.dtype == "int8" and len(output.scales) == 1 and output.scale > 0:
        return [Operator(TABLE, [origin.levels], output, _quantized(origin.reals, output))]
    if output.dtype != "float32":
        return [operator]
    if operator.name in _EXACT_FUNCTIONS:
        with np.errstate(all="ignore"):
            reals = _EXACT_FUNCTIONS[operator.name](origin.reals)
        if not np.isfinite(reals).all():  # what Micro makes of those depends on the processor
            return [operator]
        origins[output] = origin._replace(reals=reals)
        return [Operator(TABLE, [origin.levels], output, reals)]
    if operator.name not in _MOVES_OF_ONE_TENSOR:
        return [operator]

    moved = [replace(origin.levels, shape=real.shape, data=None, is_variable=False) for real in operator.outputs]
    inputs = [origin.levels if tensor is operator.source else tensor for tensor in operator.inputs]
    stand_ins = [replace(operator, inputs=inputs, output=moved[0], further_outputs=tuple(moved[1:]))]
    for real, levels in zip(operator.outputs, moved, strict=True):
        origins[real] = origin._replace(levels=levels)
        stand_ins.append(Operator(TABLE, [levels], real, origin.reals))
    return stand_ins


def _quantized(reals: np.ndarray, output: Tensor) -> np.ndarray:
    """Divide in float32, round half away from zero, and saturate."""
    with np.errstate(over="ignore"):
        steps = (reals / output.scales[0]).astype(np.float64)
    rounded = np.trunc(steps + np.copysign(0.5, steps))
    limits = np.iinfo(np.int8)
    return np.clip(rounded + output.zero_point, limits.min, limits.max).astype(np.int8)
