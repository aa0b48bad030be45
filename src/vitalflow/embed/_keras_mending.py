"""Mend what the converter makes of a traced Keras model: scales, states and names."""

import copy
from typing import Any

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema

from vitalflow.embed.graph import operator_name

_EMPTY_BUFFER = 0
# These move the values of their first input, and so must have its scale.
_COPIES = ("REVERSE_V2", "RESHAPE", "TRANSPOSE", "STRIDED_SLICE", "SLICE", "TILE", "GATHER", "BROADCAST_TO")


def with_copies_rescaled(content: bytes) -> bytes:
    """Put a QUANTIZE before each operator that only copies, where the converter gave its output another scale.

    It does that to the backward half of a Bidirectional layer, whose answers are then wrong in every interpreter.
    """
    model = schema.ModelT.InitFromPackedBuf(content)
    graph = model.subgraphs[0]
    operators = []
    for operator in graph.operators or []:
        if _kind(model, operator) in _COPIES:
            source = graph.tensors[operator.inputs[0]]
            result = graph.tensors[operator.outputs[0]]
            if result.type == schema.TensorType.INT8 and _quantization(source) != _quantization(result):
                rescaled = copy.copy(result)
                rescaled.shape = source.shape
                number = _add_tensor(graph, rescaled)
                operators.append(_operator(model, "QUANTIZE", [operator.inputs[0]], [number]))
                operator.inputs = [number, *operator.inputs[1:]]
        operators.append(operator)
    graph.operators = operators
    return _packed(model)


def all_operators(content: bytes) -> list[tuple[str, str]]:
    """List the kind of each operator, with the name of its output."""
    model = schema.ModelT.InitFromPackedBuf(content)
    graph = model.subgraphs[0]
    return [(_kind(model, operator), _output_name(graph, operator)) for operator in graph.operators or []]


def _output_name(graph: Any, operator: Any) -> str:
    return str(graph.tensors[operator.outputs[0]].name.decode(errors="replace")) if len(operator.outputs) else ""


def finished(content: bytes, input_names: list[str], output_names: list[str]) -> bytes:
    """Make variables of the ends beyond the named ones, which are states, and drop the names that take flash."""
    model = schema.ModelT.InitFromPackedBuf(content)
    graph = model.subgraphs[0]
    states = list(zip(graph.inputs[len(input_names) :], graph.outputs[len(output_names) :], strict=True))
    graph.inputs = graph.inputs[: len(input_names)]
    graph.outputs = graph.outputs[: len(output_names)]
    if states:
        _keep_in_variables(model, states)
    for number, tensor in enumerate(graph.tensors):
        tensor.name = f"t{number}"
    for number, name in zip([*graph.outputs, *graph.inputs], output_names + input_names, strict=True):
        graph.tensors[number].name = name
    for entry in model.metadata or []:
        model.buffers[entry.buffer].data = None
    model.metadata = None
    model.signatureDefs = None
    return _packed(model)


def _keep_in_variables(model: Any, states: list[tuple[int, int]]) -> None:
    """Read each pair's first tensor from a variable, and store its second there. Each variable starts at 0."""
    main = model.subgraphs[0]
    start = schema.SubGraphT(tensors=[], inputs=[], outputs=[], operators=[], name="start")
    model.subgraphs.append(start)
    reads = [_operator(model, "CALL_ONCE", [], [], schema.CallOnceOptionsT(initSubgraphIndex=1))]
    for number, (old, new) in enumerate(states):
        state = main.tensors[old]
        handle = _variable_handle(model, main, number)
        reads += [handle, _operator(model, "READ_VARIABLE", handle.outputs, [old])]
        if _quantization(main.tensors[new]) != _quantization(state):
            rescaled = _add_tensor(main, copy.copy(state))
            main.operators.append(_operator(model, "QUANTIZE", [new], [rescaled]))
            new = rescaled
        main.operators.append(_operator(model, "ASSIGN_VARIABLE", [*handle.outputs, new], []))

        zeros = copy.copy(state)
        zeros.name = f"zeros{number}"
        zeros.buffer = _add_buffer(model, np.full(state.shape, state.quantization.zeroPoint[0], np.int8))
        handle = _variable_handle(model, start, number)
        clear = _operator(model, "ASSIGN_VARIABLE", [*handle.outputs, _add_tensor(start, zeros)], [])
        start.operators += [handle, clear]
    main.operators = reads + main.operators


def _variable_handle(model: Any, graph: Any, number: int) -> Any:
    name = f"state{number}"
    handle = schema.TensorT(shape=[], type=schema.TensorType.RESOURCE, buffer=_EMPTY_BUFFER, name=name)
    options = schema.VarHandleOptionsT(container="", sharedName=name)
    return _operator(model, "VAR_HANDLE", [], [_add_tensor(graph, handle)], options)


def _quantization(tensor: Any) -> tuple[float, int]:
    return tensor.quantization.scale[0], tensor.quantization.zeroPoint[0]


def _kind(model: Any, operator: Any) -> str:
    return operator_name(model.operatorCodes[operator.opcodeIndex])


def _add_tensor(graph: Any, tensor: Any) -> int:
    graph.tensors.append(tensor)
    return len(graph.tensors) - 1


def _add_buffer(model: Any, values: np.ndarray) -> int:
    model.buffers.append(schema.BufferT(data=np.frombuffer(values.tobytes(), np.uint8)))
    return len(model.buffers) - 1


def _operator(model: Any, kind: str, inputs: list[int], outputs: list[int], options: Any = None) -> Any:
    kinds = [operator_name(code) for code in model.operatorCodes]
    if kind not in kinds:
        number = getattr(schema.BuiltinOperator, kind)
        old_number = min(number, schema.BuiltinOperator.PLACEHOLDER_FOR_GREATER_OP_CODES)
        model.operatorCodes.append(schema.OperatorCodeT(deprecatedBuiltinCode=old_number, builtinCode=number))
        kinds.append(kind)
    operator = schema.OperatorT(opcodeIndex=kinds.index(kind), inputs=inputs, outputs=outputs)
    if options is not None:
        operator.builtinOptions = options
        operator.builtinOptionsType = getattr(schema.BuiltinOptions, type(options).__name__.removesuffix("T"))
    return operator


def _packed(model: Any) -> bytes:
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())
