"""A TFLite file as plain tensors and operators."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from vitalflow.errors import InputError

_OPERATOR_NAMES = {code: name for name, code in vars(schema.BuiltinOperator).items() if name.isupper()}
_TYPE_NAMES = {code: name.lower() for name, code in vars(schema.TensorType).items() if name.isupper()}


@dataclass(frozen=True, eq=False)
class Tensor:
    shape: tuple[int, ...]
    dtype: str
    scales: np.ndarray  # one per output channel in weights, otherwise one
    zero_point: int
    data: np.ndarray | None  # None unless constant

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        return self.size * np.dtype(self.dtype).itemsize

    @property
    def scale(self) -> float:
        """1 where the values are real already."""
        return float(self.scales[0]) if len(self.scales) else 1.0

    def is_quantized_like(self, other: "Tensor") -> bool:
        return (self.scale, self.zero_point) == (other.scale, other.zero_point)


@dataclass(frozen=True)
class Operator:
    name: str
    inputs: list[Tensor]
    output: Tensor
    options: Any

    @property
    def source(self) -> Tensor:
        """The input that it works on, or the first of several."""
        return self.inputs[2 if self.name == "TRANSPOSE_CONV" else 0]

    @property
    def weights(self) -> list[Tensor]:
        """Filter and bias."""
        if self.name == "TRANSPOSE_CONV":
            return self.inputs[1::2]
        return self.inputs[1:] if self.name in ("CONV_2D", "DEPTHWISE_CONV_2D", "FULLY_CONNECTED") else []

    @property
    def macs(self) -> int:
        pixels = self.source if self.name == "TRANSPOSE_CONV" else self.output
        return pixels.size // pixels.shape[-1] * self.weights[0].size if self.weights else 0


@dataclass(frozen=True)
class Graph:
    operators: list[Operator]
    input: Tensor
    output: Tensor

    @property
    def operator_names(self) -> list[str]:
        return sorted({operator.name for operator in self.operators})

    @property
    def macs(self) -> int:
        return sum(operator.macs for operator in self.operators)

    @property
    def weight_bytes(self) -> int:
        tensors = {tensor for operator in self.operators for tensor in operator.weights}
        return sum(tensor.data.nbytes for tensor in tensors if tensor.data is not None)


def read_graph(content: bytes) -> Graph:
    if content[4:8] != b"TFL3":
        raise InputError("not a TFLite model: the file does not carry the TFL3 mark. Convert it with TFLiteConverter")
    try:
        model = schema.ModelT.InitFromPackedBuf(content)
        main = model.subgraphs[0]
        tensors = [_tensor(tensor, model.buffers[tensor.buffer].data) for tensor in main.tensors]
        operators = [
            Operator(
                operator_name(model.operatorCodes[operator.opcodeIndex]),
                [tensors[index] for index in _listed(operator.inputs) if index >= 0],
                tensors[[*_listed(operator.outputs), 0][0]],  # one without an output is refused by its name
                operator.builtinOptions,
            )
            for operator in main.operators or []
        ]
        inputs, outputs = ([tensors[index] for index in ends] for ends in (main.inputs, main.outputs))
    except Exception as error:  # flatbuffers does not validate, so damage surfaces as almost any exception
        raise InputError("the TFLite model is damaged or cut short: convert or copy it again") from error
    if len(inputs) != 1 or len(outputs) != 1:
        raise InputError(f"the model has {len(inputs)} input(s) and {len(outputs)} output(s); one of each is supported")
    return Graph(operators, inputs[0], outputs[0])


def operator_name(code: Any) -> str:
    number = max(code.builtinCode, code.deprecatedBuiltinCode)
    return repr(code.customCode.decode()) if code.customCode else _OPERATOR_NAMES.get(number, f"operator {number}")


def _listed(numbers: np.ndarray | None) -> list[int]:
    return [] if numbers is None else list(numbers)


def _tensor(tensor: Any, buffer: np.ndarray | None) -> Tensor:
    shape = tuple(int(size) for size in tensor.shape) if tensor.shape is not None else ()
    dtype = _TYPE_NAMES[tensor.type]
    quantization = tensor.quantization
    quantized = quantization is not None and quantization.scale is not None and len(quantization.scale) > 0
    constant = buffer is not None and len(buffer) > 0 and dtype in ("int8", "int32", "int64", "float32")
    return Tensor(
        shape,
        dtype,
        np.asarray(quantization.scale if quantized else [], np.float32),
        int(quantization.zeroPoint[0]) if quantized else 0,
        np.frombuffer(bytes(buffer), dtype).reshape(shape) if constant and buffer is not None else None,
    )
