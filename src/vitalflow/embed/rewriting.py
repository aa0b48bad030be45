"""Edit a TFLite model's flatbuffer."""

import copy
from typing import Any

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema

from vitalflow.embed._flatbuffer import unpacked
from vitalflow.embed.graph import operator_name

_OMITTED = -1  # in place of a tensor's number, for an optional input
_EMPTY_BUFFER = 0  # the schema reserves it for tensors that are not constant


class EditedModel:
    """A model that can be changed and packed again.

    Tensors are known by their numbers, and operators are the schema's own objects.
    """

    def __init__(self, content: bytes) -> None:
        self._model = unpacked(content)
        self._graph = self._model.subgraphs[0]
        self.tensors: list[Any] = self._graph.tensors
        self.operators: list[Any] = self._graph.operators or []
        self.inputs = _int_list(self._graph.inputs)
        self.input = self.inputs[0]
        for operator in self.operators:  # as read, these are arrays that cannot be written
            operator.inputs = _int_list(operator.inputs)
            operator.outputs = _int_list(operator.outputs)

    def name(self, operator: Any) -> str:
        return operator_name(self._model.operatorCodes[operator.opcodeIndex])

    def shape(self, tensor: int) -> list[int]:
        return _int_list(self.tensors[tensor].shape)

    def producer(self, tensor: int) -> Any:
        """Return the operator that writes the tensor, or None."""
        return next((operator for operator in self.operators if tensor in operator.outputs), None)

    def integers(self, tensor: int) -> np.ndarray | None:
        """Return the values of an int32 or int64 tensor, or None if it is not constant."""
        stored = self.tensors[tensor]
        data = self._model.buffers[stored.buffer].data
        if data is None:
            return None
        dtype = np.int64 if stored.type == schema.TensorType.INT64 else np.int32
        return np.frombuffer(bytes(data), dtype).reshape(self.shape(tensor))

    def set_data(self, tensor: int, values: np.ndarray) -> int:
        """Make the tensor a constant with these values, and return its number."""
        self.tensors[tensor].buffer = len(self._model.buffers)
        self._model.buffers.append(schema.BufferT(data=np.frombuffer(values.tobytes(), np.uint8)))
        return tensor

    def tensor_like(self, tensor: int, shape: Any) -> int:
        """Add a tensor of this shape with another's type and quantization, and return its number."""
        new = copy.copy(self.tensors[tensor])
        new.shape = _int_list(shape)
        new.shapeSignature = None
        new.buffer = _EMPTY_BUFFER
        return self._add_tensor(new)

    def constant(self, values: Any) -> int:
        """Add a constant int32 tensor, and return its number."""
        new = schema.TensorT(shape=list(np.shape(values)), type=schema.TensorType.INT32, name="constant")
        return self.set_data(self._add_tensor(new), np.array(values, np.int32))

    def _add_tensor(self, new: Any) -> int:
        self.tensors.append(new)
        return len(self.tensors) - 1

    def operator(self, name: str, inputs: list[int], output: int) -> Any:
        """Make an operator without options. It is not part of the model until it is given to `replace`."""
        return schema.OperatorT(opcodeIndex=self._code_index(name), inputs=inputs, outputs=[output])

    def _code_index(self, name: str) -> int:
        """Find a kind of operator in the model's list of codes, adding it if it is new."""
        number = getattr(schema.BuiltinOperator, name)
        codes = self._model.operatorCodes
        names = [operator_name(code) for code in codes]
        if name in names:
            return names.index(name)
        codes.append(schema.OperatorCodeT(deprecatedBuiltinCode=number, builtinCode=number))
        return len(codes) - 1

    def concatenation(self, parts: list[int], output: int, axis: int) -> Any:
        """Make an operator that joins the parts along an axis, to be given to `replace`."""
        operator = self.operator("CONCATENATION", parts, output)
        operator.builtinOptionsType = schema.BuiltinOptions.ConcatenationOptions
        operator.builtinOptions = schema.ConcatenationOptionsT(axis=axis)
        return operator

    def replace(self, operator: Any, others: list[Any]) -> None:
        """Put other operators, or none, in the place of one."""
        position = self.operators.index(operator)
        self.operators[position : position + 1] = others

    def content(self) -> bytes:
        """Pack the model, without the operators and tensors that its outputs do not need.

        This gives the tensors new numbers, so it must be the last thing that is done.
        """
        self._graph.operators = self._needed_operators()
        self._drop_unused_tensors()
        self._drop_unused_codes()
        self._model.metadata = None  # it may hold tensors' old numbers
        builder = flatbuffers.Builder()
        builder.Finish(self._model.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())

    def _ends(self) -> set[int]:
        return {*self.inputs, *_int_list(self._graph.outputs)}

    def _needed_operators(self) -> list[Any]:
        """List the operators that lead to the model's outputs, and any that have no output of their own."""
        needed_tensors = self._ends()
        needed = []
        for operator in reversed(self.operators):
            if not operator.outputs or needed_tensors.intersection(operator.outputs):
                needed.append(operator)
                needed_tensors |= _tensors_of(operator)
        return needed[::-1]

    def _drop_unused_tensors(self) -> None:
        graph = self._graph
        used = sorted(self._ends().union(*map(_tensors_of, graph.operators)))
        graph.tensors = [self.tensors[old] for old in used]
        new_numbers = {old: new for new, old in enumerate(used)}
        new_numbers[_OMITTED] = _OMITTED
        for holder in (graph, *graph.operators):
            holder.inputs = [new_numbers[old] for old in holder.inputs]
            holder.outputs = [new_numbers[old] for old in holder.outputs]
        for operator in graph.operators:
            if operator.intermediates is not None:
                operator.intermediates = [new_numbers[old] for old in operator.intermediates]
        self._renumber_signatures(new_numbers)

    def _renumber_signatures(self, new_numbers: dict[int, int]) -> None:
        """Keep the signature of a model with several ends, as it gives them their order and their names."""
        has_several_ends = len(self._graph.inputs) > 1 or len(self._graph.outputs) > 1
        signatures = self._model.signatureDefs or []
        kept = [signature for signature in signatures if has_several_ends and signature.subgraphIndex == 0]
        for signature in kept:
            for entry in (*signature.inputs, *signature.outputs):
                entry.tensorIndex = new_numbers[entry.tensorIndex]
        self._model.signatureDefs = kept or None

    def _drop_unused_codes(self) -> None:
        operators = [operator for graph in self._model.subgraphs for operator in graph.operators or []]
        used = sorted({operator.opcodeIndex for operator in operators})
        self._model.operatorCodes = [self._model.operatorCodes[index] for index in used]
        for operator in operators:
            operator.opcodeIndex = used.index(operator.opcodeIndex)


def _tensors_of(operator: Any) -> set[int]:
    return {*operator.inputs, *operator.outputs, *_int_list(operator.intermediates)} - {_OMITTED}


def _int_list(vector: Any) -> list[int]:
    """Return a flatbuffer's vector as plain integers. A missing one is read as None."""
    return [] if vector is None else [int(value) for value in vector]
