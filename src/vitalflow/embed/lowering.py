"""Turn each TFLite operator into calls of the kernels in firmware/kernels/vf_nn.h."""

from collections.abc import Callable

from vitalflow.embed.graph import Graph, Operator
from vitalflow.embed.operators import elementwise, moves, pooling, weighted
from vitalflow.embed.operators.curves import CURVES
from vitalflow.embed.program import Program as Program
from vitalflow.errors import InputError

# To lower an operator is to add its calls to the program.
LOWERINGS: dict[str, Callable[[Program, Operator], None]] = {
    **dict.fromkeys(["CONV_2D", "DEPTHWISE_CONV_2D"], weighted.convolution),
    "TRANSPOSE_CONV": weighted.transposed_convolution,
    "FULLY_CONNECTED": weighted.fully_connected,
    **dict.fromkeys(["MAX_POOL_2D", "AVERAGE_POOL_2D"], pooling.pool),
    **dict.fromkeys(["MEAN", "REDUCE_MAX"], pooling.reduce),
    **dict.fromkeys(["ADD", "SUB", "MUL", "MINIMUM", "MAXIMUM"], elementwise.combine),
    **dict.fromkeys(CURVES, elementwise.look_up),
    "QUANTIZE": elementwise.quantize,  # replaces its entry among the curves
    "DEQUANTIZE": elementwise.dequantize,
    "SOFTMAX": elementwise.softmax,
    **dict.fromkeys(["RESHAPE", "EXPAND_DIMS", "SQUEEZE"], moves.reshape),
    "PAD": moves.pad,
    "STRIDED_SLICE": moves.strided_slice,
    "SLICE": moves.plain_slice,
    "TRANSPOSE": moves.transpose,
    "TILE": moves.tile,
    "CONCATENATION": moves.concatenate,
    "RESIZE_NEAREST_NEIGHBOR": moves.resize,
}
# The types that an operator may convert from and to, besides int8 to int8.
_CONVERSIONS = {
    "QUANTIZE": [("float32", "int8"), ("uint8", "int8"), ("int8", "uint8")],
    "DEQUANTIZE": [("int8", "float32")],
}
_FULL_INTEGER = (
    "convert with full-integer int8 quantization: a representative_dataset, and supported_ops of TFLITE_BUILTINS_INT8"
)
# What to tell the owner of a model that has one of these unsupported operators.
_REMEDIES = {
    **dict.fromkeys(["SPACE_TO_BATCH_ND", "BATCH_TO_SPACE_ND"], "convert it with a fixed batch of 1"),
    **dict.fromkeys(["UNIDIRECTIONAL_SEQUENCE_LSTM", "WHILE"], "recurrent layers are not compiled"),
    "RESIZE_BILINEAR": "use nearest-neighbour upsampling",
    **dict.fromkeys(["PACK", "UNPACK"], "of data; in place of TimeDistributed(Dense), use Dense on the sequence"),
    **dict.fromkeys(["ELU", "PRELU"], "LeakyReLU is the nearest that is supported"),
    "ARG_MAX": "end the model at its scores",
}

# A model whose shapes or options do not fit together makes a lowering fail with one of these.
_SIGNS_OF_DAMAGE = (ValueError, IndexError, TypeError, AttributeError, ArithmeticError)


def lower(graph: Graph) -> Program:
    """Return the calls of kernels that compute the graph, or refuse it with the reason and any remedy."""
    _check_operators_are_supported(graph)
    _check_quantized(graph)
    program = Program()
    for operator in graph.operators:
        first_call = len(program.calls)
        try:
            _check_types(operator)
            LOWERINGS[operator.name](program, operator)
            if operator.output is graph.output:
                program.storage(graph.output)  # writes out any padding that was put off
        except InputError as error:
            raise InputError(f"unsupported use of {operator.name}: {error}") from error
        except _SIGNS_OF_DAMAGE as error:
            raise InputError(f"the TFLite model is damaged: {operator.name} does not fit its tensors") from error
        if len(program.calls) > first_call:  # some operators, such as a reshape, need none
            program.layers.append((operator, slice(first_call, len(program.calls))))
    return program


def _check_operators_are_supported(graph: Graph) -> None:
    unsupported = [_with_remedy(name) for name in graph.operator_names if name not in LOWERINGS]
    if unsupported:
        raise InputError(f"unsupported operator {', '.join(unsupported)}. Supported: {', '.join(sorted(LOWERINGS))}")


def _with_remedy(name: str) -> str:
    return f"{name} ({_REMEDIES[name]})" if name in _REMEDIES else name


def _check_quantized(graph: Graph) -> None:
    """Refuse a model that computes in int16, or wholly in float."""
    types = {operator.output.dtype for operator in graph.operators}
    if "int16" in types:
        raise InputError(f"the model's activations are int16, and only int8 is supported: {_FULL_INTEGER}")
    if "float32" in types and "int8" not in types:
        raise InputError(f"the model computes in float, and only int8 is supported: {_FULL_INTEGER}")


def _check_types(operator: Operator) -> None:
    """Refuse an operator unless its data and output are int8 with one scale each, or it is a known conversion."""
    takes_several = LOWERINGS[operator.name] in (elementwise.combine, moves.concatenate)
    sources = operator.inputs if takes_several else [operator.source]
    from_and_to = (sources[0].dtype, operator.output.dtype)
    is_conversion = from_and_to in _CONVERSIONS.get(operator.name, [])
    for tensor in (*sources, operator.output):
        if tensor.dtype != "int8" and not is_conversion:
            raise InputError(f"it is given {tensor.dtype} where it needs int8: {_FULL_INTEGER}")
        has_scale = len(tensor.scales) == 1 and tensor.scale > 0
        if tensor.dtype != "float32" and not has_scale:
            raise InputError(f"a tensor has no scale: {_FULL_INTEGER}")
