"""Pooling, and reductions along axes."""

import math

from vitalflow.embed import fixed_point
from vitalflow.embed._structs import PoolingWindow, Reduction
from vitalflow.embed.graph import Operator
from vitalflow.embed.operators.windows import Axis, lead_of, window_axes
from vitalflow.embed.program import Program, Struct, constant, fused_range
from vitalflow.errors import InputError


def pool(program: Program, operator: Operator) -> None:
    """Lower MAX_POOL_2D or AVERAGE_POOL_2D."""
    y, x = window_axes(operator, (operator.options.filterHeight, operator.options.filterWidth))
    kernel = "vf_max_pool" if operator.name == "MAX_POOL_2D" else "vf_average_pool"
    _emit_pooling(program, operator, kernel, y, x, channels=operator.output.shape[-1])


def _emit_pooling(program: Program, operator: Operator, kernel: str, y: Axis, x: Axis, channels: int) -> None:
    window = PoolingWindow(
        y, x, in_channels=channels, out_channels=channels, in_zero=0, out_range=fused_range(operator)
    )
    # The output may overlap the input if it starts `lead` bytes below it. One more pixel is kept clear, as a pixel is
    # written while its window is being read.
    lead = lead_of(y, x, channels, channels) + channels
    program.emit(kernel, Struct("vf_window", window), [operator.source], operator.output, lead)


def reduce(program: Program, operator: Operator) -> None:
    """Lower MEAN or REDUCE_MAX, by seeing the input as (outer, reduced, inner)."""
    source = operator.source
    shape = source.shape
    axes = {int(axis) % len(shape) for axis in constant(operator.inputs[1]).ravel()}
    reduced = math.prod(shape[axis] for axis in axes)
    # An axis of length 1 between them does no harm.
    if not axes or reduced != math.prod(shape[min(axes) : max(axes) + 1]):
        raise InputError("the reduced axes must be adjacent")
    outer = math.prod(shape[: min(axes)])
    inner = math.prod(shape[max(axes) + 1 :])
    if operator.name == "REDUCE_MAX":  # that is pooling, with a window as wide as the image
        y = Axis(size=outer, out=outer)
        x = Axis(size=reduced, out=1, kernel=reduced)
        _emit_pooling(program, operator, "vf_max_pool", y, x, channels=inner)
        return
    factor = fixed_point.mean_factor(source.scale / operator.output.scale, reduced)
    reduction = Reduction(outer, reduced, inner, source.zero_point, factor, fused_range(operator))
    program.emit("vf_sum", Struct("vf_reduction", reduction), [source], operator.output)
