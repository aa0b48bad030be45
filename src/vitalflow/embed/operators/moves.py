"""Operators that move values without changing them."""

import numpy as np

from vitalflow.embed.graph import Operator
from vitalflow.embed.operators.windows import check_batch
from vitalflow.embed.program import Program, Struct, constant, steps_of
from vitalflow.errors import InputError


def reshape(program: Program, operator: Operator) -> None:
    source, output = operator.source, operator.output
    if source.size != output.size:
        raise InputError(f"{source.shape} does not fit {output.shape}")
    old, new = np.array(source.shape), np.array(output.shape)
    if source in program.unpadded and list(old[old > 1]) == list(new[new > 1]):
        pads = np.zeros((len(new), 2), int)
        pads[new > 1] = program.unpadded[source][1][old > 1]
        program.unpadded[output] = program.unpadded[source][0], pads
    else:
        program.aliases[output] = program.storage(source)


def pad(program: Program, operator: Operator) -> None:
    source, pads = program.unpadded.get(operator.source) or (program.storage(operator.source), 0)
    program.unpadded[operator.output] = source, pads + constant(operator.inputs[1])


def strided_slice(program: Program, operator: Operator) -> None:
    options, shape = operator.options, operator.source.shape
    index: list = []
    for entry, (first, end, step) in enumerate(zip(*(constant(t).tolist() for t in operator.inputs[1:]), strict=True)):
        if options.ellipsisMask >> entry & 1:
            index.append(...)
        elif options.newAxisMask >> entry & 1:
            index.append(None)
        elif options.shrinkAxisMask >> entry & 1:
            index.append(0 if options.beginMask >> entry & 1 else first)
        else:
            end = None if options.endMask >> entry & 1 else end + first * bool(options.offset)
            index.append(slice(None if options.beginMask >> entry & 1 else first, end, step))
    _copy_view(program, operator, _positions(shape)[(*index, *[...] * (... not in index))])


def plain_slice(program: Program, operator: Operator) -> None:
    firsts = constant(operator.inputs[1]).tolist()
    index = (slice(first, first + size) for first, size in zip(firsts, operator.output.shape, strict=True))
    _copy_view(program, operator, _positions(operator.source.shape)[tuple(index)])


def transpose(program: Program, operator: Operator) -> None:
    _copy_view(program, operator, _positions(operator.source.shape).transpose(constant(operator.inputs[1])))


def tile(program: Program, operator: Operator) -> None:
    shape, repeats = operator.source.shape, constant(operator.inputs[1])
    spaced = _positions(shape).reshape([size for own in shape for size in (1, own)])
    _copy_view(program, operator, np.broadcast_to(spaced, np.column_stack([repeats, shape]).ravel()))


def _positions(shape: tuple[int, ...]) -> np.ndarray:
    return np.arange(np.prod(shape, dtype=int)).reshape(shape)


def _copy_view(program: Program, operator: Operator, view: np.ndarray) -> None:
    """`view` is NumPy's view of the input's positions, whose strides are then the copy's steps."""
    if view.size != operator.output.size or not view.size:
        raise InputError(f"it takes {view.size} values for an output of {operator.output.size}")
    steps = np.array(view.strides, int) // view.itemsize
    program.copy(operator.source, int(view.flat[0]), steps, operator.output, 0, steps_of(view.shape), view.shape)


def concatenate(program: Program, operator: Operator) -> None:
    output, axis, position = operator.output, operator.options.axis, 0
    if not all(part.is_quantized_like(output) for part in operator.inputs):
        raise InputError("its inputs must share the output's quantization")
    steps = steps_of(output.shape)
    for part in operator.inputs:
        program.copy(part, 0, steps_of(part.shape), output, int(position * steps[axis]), steps, part.shape)
        position += part.shape[axis]


def resize(program: Program, operator: Operator) -> None:
    source, output = operator.source, operator.output
    check_batch(source.shape)
    rows, columns = (_nearest(source.shape[axis], output.shape[axis], operator) for axis in (1, 2))
    layer = len(rows), len(columns), *source.shape[2:], rows, columns
    program.emit("vf_resize", Struct("vf_resizing", layer), [source], output)


def _nearest(size: int, out: int, operator: Operator) -> np.ndarray:
    if size > 2**16:
        raise InputError(f"an axis of {size} is too long")
    corners, centres = (getattr(operator.options, name, False) for name in ("alignCorners", "halfPixelCenters"))
    aligned = corners and out > 1
    scale = np.float32(size - aligned) / np.float32(out - aligned)
    positions = (np.arange(out, dtype=np.float32) + np.float32(0.5 * centres)) * scale
    return np.minimum(np.floor(positions.astype(float) + 0.5 * corners), size - 1).astype(np.uint16)
