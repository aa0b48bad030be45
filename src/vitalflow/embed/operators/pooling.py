"""Pooling, and reductions along axes."""

import math

from vitalflow.embed import fixed_point
from vitalflow.embed.graph import Operator
from vitalflow.embed.operators.windows import Axis, lead_of, window_axes
from vitalflow.embed.program import Program, Struct, constant, fused_range
from vitalflow.errors import InputError


def pool(program: Program, operator: Operator) -> None:
    y, x = window_axes(operator, (operator.options.filterHeight, operator.options.filterWidth))
    kernel = "vf_max_pool" if operator.name == "MAX_POOL_2D" else "vf_average_pool"
    _pool(program, operator, kernel, y, x, operator.output.shape[-1])


def _pool(program: Program, operator: Operator, kernel: str, y: Axis, x: Axis, channels: int) -> None:
    window = Struct("vf_window", (y, x, channels, channels, 0, fused_range(operator), 0, 0))
    program.emit(kernel, window, [operator.source], operator.output, lead_of(y, x, channels, channels) + channels)


def reduce(program: Program, operator: Operator) -> None:
    source, output = operator.source, operator.output
    axes = {int(axis) % len(source.shape) for axis in constant(operator.inputs[1]).ravel()}
    count = math.prod(source.shape[axis] for axis in axes)
    if not axes or count != math.prod(source.shape[min(axes) : max(axes) + 1]):
        raise InputError("the reduced axes must be adjacent")
    outer, inner = math.prod(source.shape[: min(axes)]), math.prod(source.shape[max(axes) + 1 :])
    if operator.name == "REDUCE_MAX":
        _pool(program, operator, "vf_max_pool", Axis(outer, outer), Axis(count, 1, count), inner)
        return
    factor = fixed_point.mean_factor(source.scale / output.scale, count)
    reduction = outer, count, inner, source.zero_point, factor, fused_range(operator)
    program.emit("vf_sum", Struct("vf_reduction", reduction), [source], output)
