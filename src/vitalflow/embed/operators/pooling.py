"""Pooling, and reductions along axes."""

import math
from dataclasses import replace

from vitalflow.embed import fixed_point
from vitalflow.embed._structs import PoolingWindow, Reduction
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.operators.windows import Axis, lead_of, window_axes
from vitalflow.embed.program import Program, Struct, constant, fused_range, steps_of


def pool(program: Program, operator: Operator) -> None:
    """Lower MAX_POOL_2D or AVERAGE_POOL_2D."""
    y, x = window_axes(operator, (operator.options.filterHeight, operator.options.filterWidth))
    kernel = "vf_max_pool" if operator.name == "MAX_POOL_2D" else "vf_average_pool"
    _emit_pooling(program, operator, operator.source, kernel, y, x, channels=operator.output.shape[-1])


def _emit_pooling(
    program: Program, operator: Operator, source: Tensor, kernel: str, y: Axis, x: Axis, channels: int
) -> None:
    window = PoolingWindow(
        y, x, in_channels=channels, out_channels=channels, in_zero=0, out_range=fused_range(operator)
    )
    # The output may overlap the input if it starts `lead` bytes below it. One more pixel is kept clear, as a pixel is
    # written while its window is being read.
    lead = lead_of(y, x, channels, channels) + channels
    program.emit(kernel, Struct("vf_window", window), [source], operator.output, lead)


def reduce(program: Program, operator: Operator) -> None:
    """Lower MEAN, SUM or REDUCE_MAX, by seeing the input as (outer, reduced, inner)."""
    source = operator.source
    shape = source.shape
    axes = {int(axis) % len(shape) for axis in constant(operator.inputs[1]).ravel()}
    reduced = math.prod(shape[axis] for axis in axes)
    # An axis of length 1 between them does no harm.
    if reduced == math.prod(shape[min(axes) : max(axes) + 1]):
        inner = math.prod(shape[max(axes) + 1 :])
    else:
        source = _with_axes_last(program, source, axes)
        inner = 1
    outer = source.size // (reduced * inner)
    if operator.name == "REDUCE_MAX":  # that is pooling, with a window as wide as the image
        y = Axis(size=outer, out=outer)
        x = Axis(size=reduced, out=1, kernel=reduced)
        _emit_pooling(program, operator, source, "vf_max_pool", y, x, channels=inner)
        return
    rescaling = source.scale / operator.output.scale
    factor = fixed_point.factor(rescaling) if operator.name == "SUM" else fixed_point.mean_factor(rescaling, reduced)
    reduction = Reduction(outer, reduced, inner, source.zero_point, factor, fused_range(operator))
    program.emit("vf_sum", Struct("vf_reduction", reduction), [source], operator.output)


def _with_axes_last(program: Program, source: Tensor, axes: set[int]) -> Tensor:
    """Add a call that transposes the tensor so that these axes come after the others, and return the result."""
    order = sorted(range(len(source.shape)), key=lambda axis: axis in axes)
    shape = tuple(source.shape[axis] for axis in order)
    transposed = replace(source, shape=shape, data=None, is_variable=False)
    program.copy(source, 0, steps_of(source.shape)[order], transposed, 0, steps_of(shape), shape)
    return transposed
