"""Turn each TFLite operator into calls of the kernels in firmware/kernels/vf_nn.h."""

from collections.abc import Callable
from dataclasses import replace

from vitalflow.embed import _missing
from vitalflow.embed._islands import TABLE, without_float_islands
from vitalflow.embed._schedule import step_by_step
from vitalflow.embed.graph import Graph, Operator, Tensor
from vitalflow.embed.operators import _attention, _lstm, _parts, elementwise, moves, pooling, weighted
from vitalflow.embed.operators.curves import CURVES
from vitalflow.embed.program import Program as Program
from vitalflow.errors import InputError


def _nothing(program: Program, operator: Operator) -> None:
    """Lower an operator that only names or initializes variables, which the graph has resolved already."""


# To lower an operator is to add its calls to the program.
LOWERINGS: dict[str, Callable[[Program, Operator], None]] = {
    **dict.fromkeys(["CONV_2D", "DEPTHWISE_CONV_2D"], weighted.convolution),
    "TRANSPOSE_CONV": weighted.transposed_convolution,
    "FULLY_CONNECTED": weighted.fully_connected,
    **dict.fromkeys(["MAX_POOL_2D", "AVERAGE_POOL_2D"], pooling.pool),
    **dict.fromkeys(["MEAN", "SUM", "REDUCE_MAX"], pooling.reduce),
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
    **dict.fromkeys(["SPLIT", "SPLIT_V", "UNPACK"], _parts.split),
    "PACK": _parts.pack,
    "REVERSE_V2": _parts.reverse,
    "BROADCAST_TO": _parts.broadcast,
    "GATHER": _parts.gather,
    "SELECT_V2": _parts.select,
    "BATCH_MATMUL": _attention.batch_matmul,
    "SQUARED_DIFFERENCE": _attention.squared_difference,
    "PRELU": _attention.prelu,
    "UNIDIRECTIONAL_SEQUENCE_LSTM": _lstm.lstm,
    **dict.fromkeys(["READ_VARIABLE", "ASSIGN_VARIABLE"], _parts.copy_whole),
    **dict.fromkeys(["VAR_HANDLE", "CALL_ONCE"], _nothing),
}
# Every input of these is data. Other operators have one such input, apart from SELECT_V2.
_OF_SEVERAL = (
    *("ADD", "SUB", "MUL", "MINIMUM", "MAXIMUM", "SQUARED_DIFFERENCE"),
    *("PRELU", "BATCH_MATMUL", "CONCATENATION", "PACK"),
)
# These only copy, so their data may be float too.
_COPIES = (
    *("RESHAPE", "EXPAND_DIMS", "SQUEEZE", "STRIDED_SLICE", "SLICE", "TRANSPOSE", "REVERSE_V2", "CONCATENATION"),
    *("SPLIT", "SPLIT_V", "UNPACK", "PACK", "GATHER", "BROADCAST_TO", "READ_VARIABLE", "ASSIGN_VARIABLE"),
)
# The types that an operator may convert from and to, besides int8 to int8.
_CONVERSIONS = {
    "QUANTIZE": [("float32", "int8"), ("uint8", "int8"), ("int8", "uint8")],
    "DEQUANTIZE": [("int8", "float32")],
    TABLE: [("int8", "float32")],
}
_FULL_INTEGER = (
    "convert with full-integer int8 quantization: a representative_dataset, and supported_ops of TFLITE_BUILTINS_INT8"
)
_FROM_KERAS = "export the Keras file itself, with `vitalflow export model.keras --calibration samples.npy`"
# Simplifying usually removes these, so they say nothing of a model that it failed on.
_SIMPLIFIED_AWAY = {"SHAPE", "FILL", "SPACE_TO_BATCH_ND", "BATCH_TO_SPACE_ND"}

# A model whose shapes or options do not fit together makes a lowering fail with one of these.
_SIGNS_OF_DAMAGE = (ValueError, IndexError, TypeError, AttributeError, ArithmeticError)


def lower(graph: Graph) -> Program:
    """Return the calls of kernels that compute the graph, or refuse it with the reason and any remedy."""
    _check_quantized(graph)
    operators = without_float_islands(graph)
    _check_supported({operator.name for operator in operators})
    results = {end.tensor for end in graph.outputs}
    lowerings = LOWERINGS | {TABLE: elementwise._tabulated}
    program = Program()
    for operator in step_by_step(operators):
        if lowerings[operator.name] is _nothing:
            continue
        first_call = len(program.calls)
        try:
            _check_types(operator)
            lowerings[operator.name](program, _with_source_in_arena(program, operator))
            if operator.output in results:
                program.storage(operator.output)  # writes out any padding that was put off
        except InputError as error:
            raise InputError(f"unsupported use of {operator.name}: {error}") from error
        except _SIGNS_OF_DAMAGE as error:
            raise InputError(f"the TFLite model is damaged: {operator.name} does not fit its tensors") from error
        if len(program.calls) > first_call:  # some operators, such as a reshape, need none
            program.layers.append((operator, slice(first_call, len(program.calls))))
    return program


def _with_source_in_arena(program: Program, operator: Operator) -> Operator:
    """Copy a dense layer's constant input, such as a first state, to the arena: its kernel reads whole words."""
    source = operator.source
    if operator.name != "FULLY_CONNECTED" or source.data is None:
        return operator
    copied = replace(source, data=None)
    program.copy(source, 0, (1,), copied, 0, (1,), (source.size,))
    return replace(operator, inputs=[copied, *operator.inputs[1:]])


def _check_unsimplified(graph: Graph) -> None:
    """Refuse a model that could not be simplified, if its types or operators are a better reason than that."""
    _check_quantized(graph)
    _check_supported({operator.name for operator in without_float_islands(graph)} - _SIMPLIFIED_AWAY)


def _check_supported(names: set[str]) -> None:
    missing = names - {*LOWERINGS, TABLE}
    if missing:
        raise InputError(_missing.refusal(missing, LOWERINGS))


def _check_quantized(graph: Graph) -> None:
    """Refuse a model that computes in int16, or wholly in float."""
    types = {operator.output.dtype for operator in graph.operators}
    if "int16" in types:
        raise InputError(f"the model's activations are int16, and only int8 is supported: {_FULL_INTEGER}")
    if "float32" in types and "int8" not in types:
        raise InputError(f"the model computes in float, and only int8 is supported: {_FROM_KERAS}, or {_FULL_INTEGER}")


def _check_types(operator: Operator) -> None:
    """Refuse an operator unless its data and output are int8 with one scale each, or it is a known conversion."""
    sources = _data_inputs(operator)
    tensors = [*sources, *operator.outputs]
    if operator.name in _COPIES and all(tensor.dtype == "float32" for tensor in tensors):
        return
    from_and_to = (sources[0].dtype, operator.output.dtype)
    is_conversion = from_and_to in _CONVERSIONS.get(operator.name, [])
    for tensor in tensors:
        if tensor.dtype != "int8" and not is_conversion:
            raise InputError(f"it is given {tensor.dtype} where it needs int8: {_FULL_INTEGER}")
        has_scale = len(tensor.scales) == 1 and tensor.scale > 0
        if tensor.dtype != "float32" and not has_scale:
            raise InputError(f"a tensor has no scale: {_FULL_INTEGER}")


def _data_inputs(operator: Operator) -> list[Tensor]:
    if operator.name == "SELECT_V2":
        return operator.inputs[1:]
    return operator.inputs if operator.name in _OF_SEVERAL else [operator.source]
