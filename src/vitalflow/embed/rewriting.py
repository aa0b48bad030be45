"""Edit a TFLite model's flatbuffer."""

import copy
from typing import Any

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema

from vitalflow.embed.graph import operator_name


class EditedModel:
    """Tensors are known by their numbers, and operators are the schema's own objects."""

    def __init__(self, content: bytes) -> None:
        self._model = schema.ModelT.InitFromPackedBuf(content)
        self._graph = self._model.subgraphs[0]
        self.tensors: list[Any] = self._graph.tensors
        self.operators: list[Any] = self._graph.operators or []
        self.input = int(self._graph.inputs[0])
        for operator in self.operators:
            operator.inputs, operator.outputs = (_numbers(own) for own in (operator.inputs, operator.outputs))

    def name(self, operator: Any) -> str:
        return operator_name(self._model.operatorCodes[operator.opcodeIndex])

    def shape(self, tensor: int) -> list[int]:
        return _numbers(self.tensors[tensor].shape)

    def producer(self, tensor: int) -> Any:
        return next((operator for operator in self.operators if tensor in operator.outputs), None)

    def integers(self, tensor: int) -> np.ndarray | None:
        data = self._model.buffers[self.tensors[tensor].buffer].data
        dtype = np.int64 if self.tensors[tensor].type == schema.TensorType.INT64 else np.int32
        return None if data is None else np.frombuffer(bytes(data), dtype).reshape(self.shape(tensor))

    def set_data(self, tensor: int, values: np.ndarray) -> int:
        self.tensors[tensor].buffer = len(self._model.buffers)
        self._model.buffers.append(schema.BufferT(data=np.frombuffer(values.tobytes(), np.uint8)))
        return tensor

    def tensor_like(self, tensor: int, shape: Any) -> int:
        """A new one, with the same type and quantization."""
        new = copy.copy(self.tensors[tensor])
        new.shape, new.shapeSignature, new.buffer = _numbers(shape), None, 0
        self.tensors.append(new)
        return len(self.tensors) - 1

    def constant(self, values: Any) -> int:
        self.tensors.append(schema.TensorT(shape=list(np.shape(values)), type=schema.TensorType.INT32, name="constant"))
        return self.set_data(len(self.tensors) - 1, np.array(values, np.int32))

    def operator(self, name: str, inputs: list[int], output: int) -> Any:
        """One without options, for `replace`."""
        codes, number = self._model.operatorCodes, getattr(schema.BuiltinOperator, name)
        if name not in map(operator_name, codes):
            codes.append(schema.OperatorCodeT(deprecatedBuiltinCode=number, builtinCode=number))
        return schema.OperatorT(opcodeIndex=[*map(operator_name, codes)].index(name), inputs=inputs, outputs=[output])

    def concatenation(self, parts: list[int], output: int, axis: int) -> Any:
        operator = self.operator("CONCATENATION", parts, output)
        operator.builtinOptionsType = schema.BuiltinOptions.ConcatenationOptions
        operator.builtinOptions = schema.ConcatenationOptionsT(axis=axis)
        return operator

    def replace(self, operator: Any, others: list[Any]) -> None:
        position = self.operators.index(operator)
        self.operators[position : position + 1] = others

    def content(self) -> bytes:
        """Without the operators and tensors that the output does not need."""
        graph, needed, kept = self._graph, {self.input, int(self._graph.outputs[0])}, []
        for operator in reversed(self.operators):
            if needed & set(operator.outputs) or not operator.outputs:
                kept.append(operator)
                needed |= {*operator.inputs, *operator.outputs} - {-1}
        renumbered = {old: new for new, old in enumerate(sorted(needed))} | {-1: -1}
        graph.operators, graph.tensors = kept[::-1], [self.tensors[old] for old in sorted(needed)]
        for holder in (graph, *kept):
            holder.inputs, holder.outputs = (
                [renumbered[old] for old in own] for own in (holder.inputs, holder.outputs)
            )
        used = sorted({operator.opcodeIndex for operator in kept})
        self._model.operatorCodes = [self._model.operatorCodes[index] for index in used]
        for operator in kept:
            operator.opcodeIndex = used.index(operator.opcodeIndex)
        self._model.metadata = self._model.signatureDefs = None  # they hold tensors' numbers
        builder = flatbuffers.Builder()
        builder.Finish(self._model.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())


def _numbers(values: Any) -> list[int]:
    return [] if values is None else [int(value) for value in values]
