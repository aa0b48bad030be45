"""Operators that take tensors apart, put them together, or choose between them. All are copies."""

import math

import numpy as np

from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.operators.elementwise import _broadcast_steps
from vitalflow.embed.operators.moves import _copy_view, _positions
from vitalflow.embed.program import Program, box, constant, steps_of
from vitalflow.errors import InputError


def split(program: Program, operator: Operator) -> None:
    """Lower SPLIT, SPLIT_V or UNPACK, by seeing the input as rows of which each output takes a stretch."""
    source = operator.source
    if operator.name == "UNPACK":
        axis = operator.options.axis
    else:
        axis = constant(operator.inputs[0 if operator.name == "SPLIT" else 2]).item()
    rows = math.prod(source.shape[:axis])
    _check_parts_fill(source, operator.outputs, rows)
    start = 0
    for part in operator.outputs:
        width = part.size // rows
        program.copy(source, start, (source.size // rows, 1), part, 0, (width, 1), (rows, width))
        start += width


def pack(program: Program, operator: Operator) -> None:
    """Lower PACK, which stacks its inputs along a new axis."""
    output = operator.output
    if not all(part.is_quantized_like(output) for part in operator.inputs):
        raise InputError("its inputs must share the output's quantization")
    rows = math.prod(output.shape[: operator.options.axis])
    _check_parts_fill(output, operator.inputs, rows)
    start = 0
    for part in operator.inputs:
        width = part.size // rows
        program.copy(part, 0, (width, 1), output, start, (output.size // rows, 1), (rows, width))
        start += width


def _check_parts_fill(whole: Tensor, parts: list[Tensor], rows: int) -> None:
    if sum(part.size for part in parts) != whole.size or any(part.size % rows for part in parts):
        raise InputError(f"its parts do not make up {whole.shape}")


def reverse(program: Program, operator: Operator) -> None:
    """Lower REVERSE_V2."""
    axes = constant(operator.inputs[1]).ravel().tolist()
    _copy_view(program, operator, np.flip(_positions(operator.source.shape), axes))


def broadcast(program: Program, operator: Operator) -> None:
    """Lower BROADCAST_TO."""
    _copy_view(program, operator, np.broadcast_to(_positions(operator.source.shape), operator.output.shape))


def gather(program: Program, operator: Operator) -> None:
    """Lower GATHER to a copy for each of its indices."""
    source = operator.source
    output = operator.output
    if operator.inputs[1].data is None or operator.options.batchDims:
        raise InputError("its indices must be constants. For an Embedding, look the vectors up in your own code")
    indices = operator.inputs[1].data.ravel().tolist()
    axis = operator.options.axis
    rows = math.prod(source.shape[:axis])
    width = int(steps_of(source.shape)[axis])
    if min(indices) < 0 or max(indices) >= source.shape[axis] or output.size != rows * len(indices) * width:
        raise InputError("its indices do not fit its tensors")
    source_steps = (source.size // rows, 1)
    output_steps = (output.size // rows, 1)
    for position, index in enumerate(indices):
        program.copy(source, index * width, source_steps, output, position * width, output_steps, (rows, width))


def select(program: Program, operator: Operator) -> None:
    """Lower SELECT_V2 with a constant mask, as causal attention has: copy the second choice, then the first over it."""
    mask, chosen, otherwise = operator.inputs
    output = operator.output
    if mask.data is None:
        raise InputError("its mask must be constant: use windows of one length, without Masking")
    if np.broadcast_shapes(mask.shape, chosen.shape, otherwise.shape) != output.shape:
        raise InputError("its inputs do not fit its output")
    program.copy(otherwise, 0, _broadcast_steps(otherwise, output), output, 0, steps_of(output.shape), output.shape)
    flags = Tensor(mask.shape, "int8", mask.scales, 0, mask.data.astype(np.int8))
    walk = box(output.shape, _broadcast_steps(mask, output), _broadcast_steps(chosen, output))
    program.emit("vf_copy_where", walk, [flags, chosen], output)


def copy_whole(program: Program, operator: Operator) -> None:
    """Lower READ_VARIABLE or ASSIGN_VARIABLE. What was read may be needed after the variable has changed."""
    source = operator.source
    output = operator.output
    if source.size != output.size:
        raise InputError(f"{source.shape} does not fit {output.shape}")
    program.copy(source, 0, (1,), output, 0, (1,), (source.size,))
