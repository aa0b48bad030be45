"""A network as a list of kernel calls, before its tensors have places in memory."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from vitalflow.embed import fixed_point
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.memory_plan import Access
from vitalflow.errors import InputError

BOX_AXES = 4


@dataclass(frozen=True)
class Pointer:
    tensor: Tensor
    offset: int = 0


class Struct(NamedTuple):
    """Passed by its address."""

    c_type: str
    value: tuple


class LocalArray(NamedTuple):
    """Room on the stack."""

    c_type: str
    length: int


Argument = Pointer | Struct | LocalArray | int | str


@dataclass(frozen=True)
class Call:
    """`kernel(&parameters, *arguments)`. Nested tuples become a struct's initializer and arrays its tables."""

    kernel: str
    parameters: tuple[str, tuple] | None  # C type and value
    arguments: list[Argument]
    access: Access


@dataclass
class Program:
    calls: list[Call] = field(default_factory=list)
    column_values: int = 0  # unused: each call's scratch has its place in the arena
    aliases: dict[Tensor, Tensor] = field(default_factory=dict)  # reshaped tensor -> the one that holds its bytes
    # Padded tensors that are not written out unless something other than a convolution reads them.
    unpadded: dict[Tensor, tuple[Tensor, np.ndarray]] = field(default_factory=dict)
    layers: list[tuple[Operator, slice]] = field(default_factory=list)  # those that have calls, and which

    def storage(self, tensor: Tensor) -> Tensor:
        if tensor in self.unpadded:
            source, pads = self.unpadded.pop(tensor)
            arguments: list[Argument] = [Pointer(tensor), tensor.size, tensor.zero_point]
            self.calls.append(Call("vf_fill", None, arguments, Access([], tensor)))
            inner, steps = np.array(tensor.shape) - pads.sum(axis=1), steps_of(tensor.shape)
            self.copy(source, 0, steps_of(inner), tensor, int(pads[:, 0] @ steps), steps, inner)
        return self.aliases.get(tensor, tensor)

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
        """The arguments are the inputs and the output, each from its offset, any scratch, and `extra`."""
        held = [self.storage(tensor) for tensor in inputs]
        reads = [tensor for tensor in held if tensor.data is None]
        sliding = [tensor for tensor in reads if len(held) == 1 or tensor.size == output.size]
        scratch = Tensor((scratch_bytes,), "int8", np.empty(0), 0, None) if scratch_bytes else None
        arguments: list[Argument] = [Pointer(tensor, offsets[0]) for tensor in held]
        arguments += [Pointer(output, offsets[1]), *([Pointer(scratch)] if scratch else []), *extra]
        access = Access(reads, output, {} if lead is None else dict.fromkeys(sliding, lead), scratch)
        self.calls.append(Call(kernel, parameters, arguments, access))

    def copy(self, source: Tensor, start: int, steps: Any, target: Tensor, to: int, to_steps: Any, size: Any) -> None:
        self.emit("vf_copy", box(size, steps, to_steps), [source], target, offsets=(start, to))


def box(size: Any, first_steps: Any, second_steps: Any) -> Struct:
    """A walk through two arrays, with neighbouring axes joined where both allow it."""
    axes: list[tuple[int, int, int]] = []
    for length, first, second in zip(size, first_steps, second_steps, strict=True):
        if axes and axes[-1][1:] == (length * first, length * second):
            length *= axes.pop()[0]
        if length != 1:
            axes.append((length, first, second))
    if len(axes) > BOX_AXES:
        raise InputError("tensors of more than four dimensions are not supported")
    return Struct("vf_box", tuple(zip(*[(1, 0, 0)] * (BOX_AXES - len(axes)), *axes, strict=True)))


def steps_of(shape: Any) -> np.ndarray:
    return np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))], int)


def constant(tensor: Tensor) -> np.ndarray:
    if tensor.data is None:
        raise InputError("its weights, axes and sizes must be constants")
    return tensor.data


def fused_range(operator: Operator) -> tuple[int, int, int]:
    return fixed_point.output_range(operator.output, getattr(operator.options, "fusedActivationFunction", 0))
