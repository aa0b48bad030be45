"""A network as a list of kernel calls, before its tensors have places in memory.

A step is the distance, in values, from one position to the next along an axis of an array.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from vitalflow.embed import fixed_point
from vitalflow.embed._structs import OutputRange
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.memory_plan import Access
from vitalflow.errors import InputError

BOX_AXES = 4  # the kernels that walk through a box have this many loops


@dataclass(frozen=True)
class Pointer:
    """An argument that is an address within a tensor."""

    tensor: Tensor
    offset: int = 0  # in bytes
    is_to_bytes: bool = False  # whatever the tensor's own type


class Struct(NamedTuple):
    """An argument that is the address of a constant struct."""

    c_type: str
    value: tuple


class LocalArray(NamedTuple):
    """An argument that is room on the stack."""

    c_type: str
    length: int


Argument = Pointer | Struct | LocalArray | int | str  # a string is C, such as the name of a constant


@dataclass(frozen=True)
class Call:
    """The C statement `kernel(&parameters, *arguments)`.

    In the parameters, nested tuples become a struct's initializer, and arrays become tables that it points to.
    """

    kernel: str
    parameters: tuple[str, tuple] | None  # C type and value
    arguments: list[Argument]
    access: Access


@dataclass
class Program:
    """The calls so far, and what is known of the tensors that no call has written."""

    calls: list[Call] = field(default_factory=list)
    column_values: int = 0  # unused: each call's scratch has its place in the arena
    aliases: dict[Tensor, Tensor] = field(default_factory=dict)  # reshaped tensor -> the one that holds its bytes
    # Padded tensors, which are not written out unless something other than a convolution reads them. Each has the
    # tensor without its padding, and the (axes, 2) amounts to add before and after that.
    unpadded: dict[Tensor, tuple[Tensor, np.ndarray]] = field(default_factory=dict)
    layers: list[tuple[Operator, slice]] = field(default_factory=list)  # the operators that have calls, and which

    def storage(self, tensor: Tensor) -> Tensor:
        """Return the tensor that holds this one's bytes. If its padding was put off, add the calls that write it."""
        if tensor in self.unpadded:
            self._write_padded(tensor)
        return self.aliases.get(tensor, tensor)

    def _write_padded(self, padded: Tensor) -> None:
        """Fill the tensor with its zero point, and copy what it pads into the middle."""
        source, pads = self.unpadded.pop(padded)
        arguments: list[Argument] = [Pointer(padded), padded.size, padded.zero_point]
        self.calls.append(Call("vf_fill", None, arguments, Access(reads=[], writes=padded)))
        inner_shape = np.array(padded.shape) - pads.sum(axis=1)
        padded_steps = steps_of(padded.shape)
        inner_start = int(pads[:, 0] @ padded_steps)
        self.copy(source, 0, steps_of(inner_shape), padded, inner_start, padded_steps, inner_shape)

    def emit(
        self,
        kernel: str,
        parameters: tuple,
        inputs: list[Tensor],
        output: Tensor,
        lead: int | None = None,
        *,
        offsets: tuple[int, int] = (0, 0),
        scratch_bytes: int = 0,
        extra: tuple[Argument, ...] = (),
    ) -> None:
        """Add the call `kernel(&parameters, *inputs, output, scratch, *extra)`, with a scratch only if it has bytes.

        `offsets` are those of the inputs and of the output. With a `lead`, the output may overlap an input as long as
        it starts at least that many bytes below it.
        """
        input_offset, output_offset = offsets
        stored_inputs = [self.storage(tensor) for tensor in inputs]
        arguments: list[Argument] = [Pointer(tensor, input_offset) for tensor in stored_inputs]
        arguments.append(Pointer(output, output_offset))
        scratch = None
        if scratch_bytes:
            scratch = Tensor((scratch_bytes,), "int8", scales=np.empty(0), zero_point=0, data=None)
            arguments.append(Pointer(scratch))
        arguments += extra

        reads = [tensor for tensor in stored_inputs if tensor.data is None]  # constants are not in the arena
        leads = {}
        if lead is not None:
            # Of several inputs, a smaller one is broadcast. It is read again and again, so it must not be overwritten.
            leads = {tensor: lead for tensor in reads if len(inputs) == 1 or tensor.size == output.size}
        self.calls.append(Call(kernel, parameters, arguments, Access(reads, output, leads, scratch)))

    def copy(self, source: Tensor, start: int, steps: Any, target: Tensor, to: int, to_steps: Any, size: Any) -> None:
        """Add a call that copies a box of the shape `size`.

        It reads `source` from `start` by `steps`, and writes `target` from `to` by `to_steps`.
        """
        width = np.dtype(target.dtype).itemsize  # the kernel copies bytes, so a value's own are one more axis
        walk = box([*size, width], [*np.multiply(steps, width), 1], [*np.multiply(to_steps, width), 1])
        self.emit("vf_copy", walk, [source], target, offsets=(start * width, to * width))
        if width > 1:
            pointers: list[Any] = self.calls[-1].arguments
            pointers[:] = [replace(pointer, is_to_bytes=True) for pointer in pointers]


class _BoxAxis(NamedTuple):
    length: int
    first_step: int
    second_step: int


def box(size: Any, first_steps: Any, second_steps: Any) -> Struct:
    """Describe a walk of the shape `size` through two arrays at once, each with its own step along every axis.

    Neighbouring axes are joined where both arrays allow it, which makes the innermost loop as long as it can be.
    """
    axes: list[_BoxAxis] = []
    for length, first, second in zip(size, first_steps, second_steps, strict=True):
        if length == 1:
            continue
        if axes and axes[-1].first_step == length * first and axes[-1].second_step == length * second:
            length *= axes.pop().length  # one step of the outer axis is exactly a walk along this one
        axes.append(_BoxAxis(length, first, second))
    if len(axes) > BOX_AXES:
        raise InputError("tensors of more than four dimensions are not supported")
    unused_axes = [_BoxAxis(1, 0, 0)] * (BOX_AXES - len(axes))
    lengths, firsts, seconds = zip(*unused_axes, *axes, strict=True)
    return Struct("vf_box", (lengths, firsts, seconds))


def steps_of(shape: Any) -> np.ndarray:
    """Return the step along each axis of an array of this shape in C's order."""
    return np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))], int)


def constant(tensor: Tensor) -> np.ndarray:
    """Return a tensor's values, or refuse it if they are not known until the model runs."""
    if tensor.data is None:
        raise InputError("its weights, axes and sizes must be constants")
    return tensor.data


def fused_range(operator: Operator) -> OutputRange:
    """Return the output's zero point and its range, after any activation that is fused into the operator."""
    activation = getattr(operator.options, "fusedActivationFunction", 0)
    return fixed_point.output_range(operator.output, activation)
