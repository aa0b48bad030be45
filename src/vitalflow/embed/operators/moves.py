"""Operators that move values without changing them.

Most become a copy that walks through its input by one step for each axis. NumPy works those steps out: the operator is
applied to an array of the input's positions, and the view that results has them as its strides.
"""

from types import EllipsisType
from typing import Any

import numpy as np

from vitalflow.embed.graph import Operator
from vitalflow.embed.operators.windows import check_batch
from vitalflow.embed.program import Program, Struct, constant, steps_of
from vitalflow.errors import InputError

_LONGEST_RESIZED_AXIS = 2**16  # the kernel's tables hold positions as uint16


def reshape(program: Program, operator: Operator) -> None:
    """Lower RESHAPE, EXPAND_DIMS or SQUEEZE. They need no call, as the output can share its input's bytes."""
    source = operator.source
    output = operator.output
    if source.size != output.size:
        raise InputError(f"{source.shape} does not fit {output.shape}")
    old_shape = np.array(source.shape)
    new_shape = np.array(output.shape)
    keeps_its_long_axes = list(old_shape[old_shape > 1]) == list(new_shape[new_shape > 1])
    if source in program.unpadded and keeps_its_long_axes:
        # Padding that was put off can wait further, for a convolution after this.
        unpadded, old_pads = program.unpadded[source]
        new_pads = np.zeros((len(new_shape), 2), int)
        new_pads[new_shape > 1] = old_pads[old_shape > 1]
        program.unpadded[output] = (unpadded, new_pads)
    else:
        program.aliases[output] = program.storage(source)


def pad(program: Program, operator: Operator) -> None:
    """Lower PAD by only noting it, since a convolution can pad as it reads. Any other reader has it written out."""
    if operator.source in program.unpadded:
        unpadded, earlier_pads = program.unpadded[operator.source]
        pads = earlier_pads + constant(operator.inputs[1])
    else:
        unpadded = program.storage(operator.source)
        pads = constant(operator.inputs[1])
    program.unpadded[operator.output] = (unpadded, pads)


def strided_slice(program: Program, operator: Operator) -> None:
    """Lower STRIDED_SLICE, which is NumPy's basic indexing in another notation."""
    begins, ends, strides = (constant(tensor).tolist() for tensor in operator.inputs[1:])
    index = [
        _index_entry(operator.options, entry, begin, end, stride)
        for entry, (begin, end, stride) in enumerate(zip(begins, ends, strides, strict=True))
    ]
    if Ellipsis not in index:
        index.append(Ellipsis)  # so that even a single value comes as a view
    _copy_view(program, operator, _positions(operator.source.shape)[tuple(index)])


def _index_entry(options: Any, entry: int, begin: int, end: int, stride: int) -> EllipsisType | int | slice | None:
    """Translate one entry of a STRIDED_SLICE into NumPy's terms. Each mask in its options has a bit for every entry."""
    bit = 1 << entry
    if options.ellipsisMask & bit:
        return Ellipsis
    if options.newAxisMask & bit:
        return np.newaxis
    is_from_the_start = options.beginMask & bit
    if options.shrinkAxisMask & bit:
        return 0 if is_from_the_start else begin
    if options.offset:  # the end is then counted from the beginning
        end += begin
    is_to_the_end = options.endMask & bit
    return slice(None if is_from_the_start else begin, None if is_to_the_end else end, stride)


def plain_slice(program: Program, operator: Operator) -> None:
    """Lower SLICE."""
    begins = constant(operator.inputs[1]).tolist()
    index = tuple(slice(begin, begin + size) for begin, size in zip(begins, operator.output.shape, strict=True))
    _copy_view(program, operator, _positions(operator.source.shape)[index])


def transpose(program: Program, operator: Operator) -> None:
    """Lower TRANSPOSE."""
    axis_order = constant(operator.inputs[1])
    _copy_view(program, operator, _positions(operator.source.shape).transpose(axis_order))


def tile(program: Program, operator: Operator) -> None:
    """Lower TILE, by putting before each axis a new one along which it is repeated."""
    shape = operator.source.shape
    repeats = constant(operator.inputs[1])
    with_new_axes = [size for length in shape for size in (1, length)]
    with_repeats = np.column_stack([repeats, shape]).ravel()
    repeated = np.broadcast_to(_positions(shape).reshape(with_new_axes), with_repeats)
    _copy_view(program, operator, repeated)


def _positions(shape: tuple[int, ...]) -> np.ndarray:
    """Return an array of this shape in which each value is its own position in memory."""
    return np.arange(np.prod(shape, dtype=int)).reshape(shape)


def _copy_view(program: Program, operator: Operator, view: np.ndarray) -> None:
    """Add the call that fills the output from the input's positions in `view`, which is a view of `_positions`."""
    if view.size != operator.output.size or not view.size:
        raise InputError(f"it takes {view.size} values for an output of {operator.output.size}")
    program.copy(
        source=operator.source,
        start=int(view.flat[0]),
        steps=np.array(view.strides, int) // view.itemsize,
        target=operator.output,
        to=0,
        to_steps=steps_of(view.shape),
        size=view.shape,
    )


def concatenate(program: Program, operator: Operator) -> None:
    """Lower CONCATENATION to a copy of each part into its place."""
    output = operator.output
    axis = operator.options.axis
    if not all(part.is_quantized_like(output) for part in operator.inputs):
        raise InputError("its inputs must share the output's quantization")
    output_steps = steps_of(output.shape)
    position = 0  # along the axis
    for part in operator.inputs:
        program.copy(
            source=part,
            start=0,
            steps=steps_of(part.shape),
            target=output,
            to=int(position * output_steps[axis]),
            to_steps=output_steps,
            size=part.shape,
        )
        position += part.shape[axis]


def resize(program: Program, operator: Operator) -> None:
    """Lower RESIZE_NEAREST_NEIGHBOR, with tables of the input row and column for each of the output's."""
    source = operator.source  # (batch, height, width, channels), as is the output
    output = operator.output
    check_batch(source.shape)
    rows = _nearest_positions(source.shape[1], output.shape[1], operator.options)
    columns = _nearest_positions(source.shape[2], output.shape[2], operator.options)
    in_width_and_channels = source.shape[2:]
    layer = (len(rows), len(columns), *in_width_and_channels, rows, columns)
    program.emit("vf_resize", Struct("vf_resizing", layer), [source], output)


def _nearest_positions(in_length: int, out_length: int, options: Any) -> np.ndarray:
    """Return the input position that each output position along one axis takes, worked out in float32 as by TFLite."""
    if in_length > _LONGEST_RESIZED_AXIS:
        raise InputError(f"an axis of {in_length} is too long")
    aligns_corners = getattr(options, "alignCorners", False)
    if aligns_corners and out_length > 1:
        scale = np.float32(in_length - 1) / np.float32(out_length - 1)
    else:
        scale = np.float32(in_length) / np.float32(out_length)
    out_positions = np.arange(out_length, dtype=np.float32)
    if getattr(options, "halfPixelCenters", False):
        out_positions += np.float32(0.5)
    in_positions = (out_positions * scale).astype(float)
    if aligns_corners:
        in_positions += 0.5  # which rounds them to the nearest, and not down
    return np.minimum(np.floor(in_positions), in_length - 1).astype(np.uint16)
