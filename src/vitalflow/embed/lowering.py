"""Turn each TFLite operator into calls of the kernels in firmware/kernels/vf_nn.h."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vitalflow.embed import fixed_point
from vitalflow.embed.graph import Graph, Operator, Tensor
from vitalflow.embed.memory_plan import Access
from vitalflow.errors import InputError

SAME_PADDING = 0
_FIXED_BATCH = "convert it with a fixed batch of 1 and Conv2D layers"
_LOGITS = "end the model at its logits, and apply it to the result"
_REMEDIES = dict.fromkeys(["SPACE_TO_BATCH_ND", "BATCH_TO_SPACE_ND", "SHAPE", "PACK"], _FIXED_BATCH) | dict.fromkeys(
    ["LOGISTIC", "SOFTMAX"], _LOGITS
)


@dataclass(frozen=True)
class Pointer:
    tensor: Tensor
    offset: int = 0


@dataclass(frozen=True)
class Call:
    """`kernel(&parameters, *arguments)`. Nested tuples become a struct's initializer and arrays its tables."""

    kernel: str
    parameters: tuple[str, tuple] | None  # C type and value
    arguments: list[Pointer | int | str]
    access: Access


@dataclass
class Program:
    calls: list[Call] = field(default_factory=list)
    column_values: int = 0  # int16 scratch that the convolutions need
    aliases: dict[Tensor, Tensor] = field(default_factory=dict)  # reshaped tensor -> the one that holds its bytes
    # Padded tensors that are not written out unless something other than a convolution reads them.
    unpadded: dict[Tensor, tuple[Tensor, np.ndarray]] = field(default_factory=dict)

    def storage(self, tensor: Tensor) -> Tensor:
        if tensor in self.unpadded:
            source, pads = self.unpadded.pop(tensor)
            self.calls.append(
                Call("vf_fill", None, [Pointer(tensor), tensor.size, tensor.zero_point], Access([], tensor))
            )
            inner = np.array(tensor.shape) - pads.sum(axis=1)
            self.copy(
                source, 0, _steps(inner), tensor, int(pads[:, 0] @ _steps(tensor.shape)), _steps(tensor.shape), inner
            )
        return self.aliases.get(tensor, tensor)

    def emit(
        self, kernel: str, parameters: tuple, inputs: list[Tensor], output: Tensor, lead: int | None = None
    ) -> None:
        held = [self.storage(tensor) for tensor in inputs]
        reads = [tensor for tensor in held if tensor.data is None]
        sliding = [tensor for tensor in reads if kernel == "vf_conv" or tensor.size == output.size]
        arguments: list[Pointer | int | str] = [
            *map(Pointer, [*held, output]),
            *["state->columns"] * (kernel == "vf_conv"),
        ]
        access = Access(reads, output, {} if lead is None else dict.fromkeys(sliding, lead))
        self.calls.append(Call(kernel, parameters, arguments, access))

    def copy(self, source: Tensor, start: int, steps: Any, target: Tensor, to: int, to_steps: Any, size: Any) -> None:
        if len(size) > 4:
            raise InputError("tensors of more than four dimensions are not supported")
        source, spare = self.storage(source), 4 - len(size)
        box = ((1,) * spare + tuple(size), (0,) * spare + tuple(steps), (0,) * spare + tuple(to_steps))
        access = Access([source] if source.data is None else [], target)
        self.calls.append(Call("vf_copy", ("vf_box", box), [Pointer(source, start), Pointer(target, to)], access))


def lower(graph: Graph) -> Program:
    if unsupported := [name for name in graph.operator_names if name not in LOWERINGS]:
        named = (f"{name} ({_REMEDIES[name]})" if name in _REMEDIES else name for name in unsupported)
        raise InputError(f"unsupported operator {', '.join(named)}. Supported: {', '.join(sorted(LOWERINGS))}")
    program = Program()
    for operator in graph.operators:
        for tensor in (operator.inputs[0], operator.output):
            if tensor.dtype != "int8" or len(tensor.scales) != 1:
                raise InputError(
                    f"{operator.name} works on {tensor.dtype}: convert with full-integer int8 quantization"
                )
        try:
            LOWERINGS[operator.name](program, operator)
        except InputError as error:
            raise InputError(f"unsupported use of {operator.name}: {error}") from error
    return program


def _steps(shape: Any) -> np.ndarray:
    return np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])


def _constant(tensor: Tensor) -> np.ndarray:
    if tensor.data is None:
        raise InputError("its weights, axes and sizes must be constants")
    return tensor.data


def _range(operator: Operator) -> tuple[int, int, int]:
    return fixed_point.output_range(operator.output, getattr(operator.options, "fusedActivationFunction", 0))


def _axes(operator: Operator, kernel: tuple[int, ...], pads: np.ndarray | None = None) -> list[Any]:
    """vf_axis for height and width; `pads` are those of a PAD that is fused in."""
    options, shape, axes = operator.options, operator.inputs[0].shape, []
    if shape[0] != 1:
        raise InputError(f"its batch is {shape[0]}: {_FIXED_BATCH}")
    for axis, letter in ((1, "H"), (2, "W")):
        stride, dilation = getattr(options, f"stride{letter}"), getattr(options, f"dilation{letter}Factor", 1)
        out, span = operator.output.shape[axis], (kernel[axis - 1] - 1) * dilation + 1
        pad = max((out - 1) * stride + span - shape[axis], 0) // 2 if options.padding == SAME_PADDING else 0
        before, after = (0, 0) if pads is None else map(int, pads[axis])
        axes.append((shape[axis] - before - after, out, kernel[axis - 1], stride, dilation, pad + before))
    return axes


def _filters(operator: Operator) -> list[tuple]:
    source, weights, *bias = operator.inputs
    channels = operator.output.shape[-1]
    if weights.dtype != "int8" or weights.zero_point or (bias and bias[0].dtype != "int32"):
        raise InputError("it needs symmetric int8 weights and an int32 bias")
    products = np.broadcast_to(weights.scales, channels).astype(np.float64) * source.scale
    if operator.name == "FULLY_CONNECTED" and len(weights.scales) == 1:
        products = products.astype(np.float32)  # as TFLite does in this one case
    biases = _constant(bias[0]).ravel() if bias else np.zeros(channels, int)
    return [(b, fixed_point.factor(float(p) / operator.output.scale)) for b, p in zip(biases, products, strict=True)]


def _weighted(program: Program, operator: Operator) -> None:
    source, weights, channels = operator.inputs[0], _constant(operator.inputs[1]), operator.output.shape[-1]
    in_channels, zero_point = weights.shape[-1], source.zero_point
    if operator.name == "FULLY_CONNECTED":
        rows = source.size // in_channels
        y, x = (1, 1, 1, 1, 1, 0), (rows, rows, 1, 1, 1, 0)
    else:
        pads = None
        if source in program.unpadded and not program.unpadded[source][1][[0, 3]].any():
            source, pads = program.unpadded[source]
        (y, x), in_channels = _axes(operator, weights.shape[1:3], pads), operator.inputs[0].shape[3]
    head = (y, x, in_channels, channels, zero_point, _range(operator))
    if operator.name == "DEPTHWISE_CONV_2D":
        program.emit("vf_depthwise", ("vf_window", (*head, weights, _filters(operator))), [source], operator.output)
        return
    if in_channels != weights.shape[-1]:
        raise InputError("grouped convolution is not supported")
    flat = weights.reshape(channels, -1)
    packed = np.pad(flat, ((0, 0), (0, -flat.shape[1] % 4))).reshape(-1, 4)[:, [0, 2, 1, 3]]
    program.column_values = max(program.column_values, 2 * packed.size // channels)
    top, left = (np.maximum(np.arange(axis[1]) * axis[3] - axis[5], 0) for axis in (y, x))
    still_needed = np.minimum.accumulate((top[:, None] * x[0] + left).ravel()[::-1])[::-1] * in_channels
    lead = int((np.arange(len(still_needed)) * channels - still_needed).max(initial=0))
    program.emit("vf_conv", ("vf_window", (*head, packed, _filters(operator))), [source], operator.output, lead)


def _pool(program: Program, operator: Operator) -> None:
    channels, options = operator.output.shape[-1], operator.options
    window = (
        *_axes(operator, (options.filterHeight, options.filterWidth)),
        channels,
        channels,
        0,
        _range(operator),
        0,
        0,
    )
    kernel = "vf_max_pool" if operator.name == "MAX_POOL_2D" else "vf_average_pool"
    program.emit(kernel, ("vf_window", window), operator.inputs, operator.output)


def _pair(program: Program, operator: Operator) -> None:
    (a, b), output = sorted(operator.inputs, key=lambda tensor: -tensor.size), operator.output
    repeated = tuple(np.trim_zeros(np.array(b.shape, int) - 1, "f") + 1)
    if a.size != output.size or output.shape[len(output.shape) - len(repeated) :] != repeated:
        raise InputError(f"shapes {a.shape} and {b.shape}: only repetition along leading axes is supported")
    twice = 2 * max(a.scale, b.scale)
    reals = [a.scale / twice, b.scale / twice, twice / (2**20 * output.scale)]
    if operator.name == "MUL":
        reals = [0, 0, a.scale * b.scale / output.scale]
    pair = (a.size, b.size, a.zero_point, b.zero_point, *map(fixed_point.factor, reals), _range(operator))
    program.emit(f"vf_{operator.name.lower()}", ("vf_pair", pair), [a, b], output, lead=0)


def _reduce(program: Program, operator: Operator) -> None:
    source, output = operator.inputs[0], operator.output
    axes = {int(axis) % len(source.shape) for axis in _constant(operator.inputs[1]).ravel()}
    count = math.prod(source.shape[axis] for axis in axes)
    if count != math.prod(source.shape[min(axes) : max(axes) + 1]):
        raise InputError("the reduced axes must be adjacent")
    outer, inner = math.prod(source.shape[: min(axes)]), math.prod(source.shape[max(axes) + 1 :])
    if operator.name == "MEAN":
        factor = fixed_point.mean_factor(source.scale / output.scale, count)
        reduction = (outer, count, inner, source.zero_point, factor, _range(operator))
        program.emit("vf_sum", ("vf_reduction", reduction), [source], output)
    else:
        window = ((outer, outer, 1, 1, 1, 0), (count, 1, count, 1, 1, 0), inner, inner, 0, _range(operator), 0, 0)
        program.emit("vf_max_pool", ("vf_window", window), [source], output)


def _rescale(program: Program, operator: Operator) -> None:
    source, output, relu = operator.inputs[0], operator.output, operator.name == "RELU"
    real = float(source.scales[0] / output.scales[0]) if relu else source.scale / output.scale
    limits = fixed_point.output_range(output, fixed_point.RELU if relu else 0)
    reduction = (1, 1, source.size, source.zero_point, fixed_point.factor(real), limits)
    program.emit("vf_sum", ("vf_reduction", reduction), [source], output, lead=0)


def _reshape(program: Program, operator: Operator) -> None:
    source, output = operator.inputs[0], operator.output
    old, new = np.array(source.shape), np.array(output.shape)
    if source in program.unpadded and list(old[old > 1]) == list(new[new > 1]):
        pads = np.zeros((len(new), 2), int)
        pads[new > 1] = program.unpadded[source][1][old > 1]
        program.unpadded[output] = program.unpadded[source][0], pads
    else:
        program.aliases[output] = program.storage(source)


def _pad(program: Program, operator: Operator) -> None:
    program.unpadded[operator.output] = program.storage(operator.inputs[0]), _constant(operator.inputs[1])


def _slice(program: Program, operator: Operator) -> None:
    source, options = operator.inputs[0], operator.options
    begin, end, strides = map(_constant, operator.inputs[1:])
    if options.ellipsisMask or options.newAxisMask or options.offset or len(begin) != len(source.shape):
        raise InputError("give a range or an index for every axis")
    ranges = []
    for axis, size in enumerate(source.shape):
        first = None if options.beginMask >> axis & 1 else int(begin[axis])
        last = None if options.endMask >> axis & 1 else int(end[axis])
        shrunk = options.shrinkAxisMask >> axis & 1
        ranges.append(range(size)[first:][:1] if shrunk else range(size)[first : last : int(strides[axis])])
    sizes, steps = [len(r) for r in ranges], _steps(source.shape)
    start = int(steps @ [r.start for r in ranges])
    program.copy(source, start, steps * [r.step for r in ranges], operator.output, 0, _steps(sizes), sizes)


def _concatenate(program: Program, operator: Operator) -> None:
    output, axis, position = operator.output, operator.options.axis, 0
    if any((part.scale, part.zero_point) != (output.scale, output.zero_point) for part in operator.inputs):
        raise InputError("its inputs must share the output's quantization")
    steps = _steps(output.shape)
    for part in operator.inputs:
        program.copy(part, 0, _steps(part.shape), output, int(position * steps[axis]), steps, part.shape)
        position += part.shape[axis]


LOWERINGS: dict[str, Callable[[Program, Operator], None]] = {
    **dict.fromkeys(["CONV_2D", "DEPTHWISE_CONV_2D", "FULLY_CONNECTED"], _weighted),
    **dict.fromkeys(["MAX_POOL_2D", "AVERAGE_POOL_2D"], _pool),
    **dict.fromkeys(["ADD", "MUL"], _pair),
    **dict.fromkeys(["MEAN", "REDUCE_MAX"], _reduce),
    **dict.fromkeys(["RELU", "QUANTIZE"], _rescale),
    **dict.fromkeys(["RESHAPE", "EXPAND_DIMS", "SQUEEZE"], _reshape),
    "PAD": _pad,
    "STRIDED_SLICE": _slice,
    "CONCATENATION": _concatenate,
}
