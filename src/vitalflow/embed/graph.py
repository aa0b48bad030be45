"""A TFLite file as plain tensors and operators."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from vitalflow.errors import InputError

_OPERATOR_NAMES = {code: name for name, code in vars(schema.BuiltinOperator).items() if name.isupper()}
_TYPE_NAMES = {code: name.lower() for name, code in vars(schema.TensorType).items() if name.isupper()}
_FILE_MARK = slice(4, 8)  # where a flatbuffer names its format
_CONSTANT_TYPES = ("int8", "int32", "int64", "float32")  # the values of other constants are not read
_MOST_VALUES = 100_000_000  # in a tensor: no microcontroller holds them, and planning for them takes gigabytes


@dataclass(frozen=True, eq=False)
class Tensor:
    """An array of a model, in which a value stands for the real number (value - zero_point) * scale.

    A tensor equals only itself, so it can be a dictionary's key.
    """

    shape: tuple[int, ...]
    dtype: str
    scales: np.ndarray  # float32: one per output channel in weights, none if it is not quantized, and otherwise one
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
        """Return its first scale, or 1 where the values are real already."""
        return float(self.scales[0]) if len(self.scales) else 1.0

    def is_quantized_like(self, other: "Tensor") -> bool:
        return (self.scale, self.zero_point) == (other.scale, other.zero_point)


@dataclass(frozen=True)
class Operator:
    """One step of a model.

    A weighted operator's inputs are its data, filter and bias, where the bias may be missing. TRANSPOSE_CONV alone
    has them as output shape, filter, data and bias.
    """

    name: str  # as in TFLite's schema, such as CONV_2D
    inputs: list[Tensor]
    output: Tensor
    options: Any  # the schema's object for this kind of operator, or None

    @property
    def source(self) -> Tensor:
        """Return the input that it works on, or the first of several."""
        return self.inputs[2 if self.name == "TRANSPOSE_CONV" else 0]

    @property
    def weights(self) -> list[Tensor]:
        """Return its filter and any bias, or nothing if it has no weights."""
        if self.name == "TRANSPOSE_CONV":
            return self.inputs[1::2]
        if self.name in ("CONV_2D", "DEPTHWISE_CONV_2D", "FULLY_CONNECTED"):
            return self.inputs[1:]
        return []

    @property
    def macs(self) -> int:
        """Count its multiply-accumulates: one for each weight at each pixel that the filter is applied to."""
        if not self.weights:
            return 0
        image = self.source if self.name == "TRANSPOSE_CONV" else self.output
        pixels = image.size // image.shape[-1]
        return pixels * self.weights[0].size


@dataclass(frozen=True)
class Graph:
    """A model with one input and one output."""

    operators: list[Operator]  # in the order that they run
    input: Tensor
    output: Tensor

    @property
    def operator_names(self) -> list[str]:
        """List each kind of operator once, in alphabetical order."""
        return sorted({operator.name for operator in self.operators})

    @property
    def macs(self) -> int:
        """Count the multiply-accumulates of one run."""
        return sum(operator.macs for operator in self.operators)

    @property
    def weight_bytes(self) -> int:
        """Count the bytes of all filters and biases. One that several operators share counts once."""
        tensors = {tensor for operator in self.operators for tensor in operator.weights}
        return sum(tensor.data.nbytes for tensor in tensors if tensor.data is not None)


def read_graph(content: bytes) -> Graph:
    """Read the main graph from a .tflite file's content. Refuse a damaged one, or one with several ends."""
    if content[_FILE_MARK] != b"TFL3":
        raise InputError("not a TFLite model: the file does not carry the TFL3 mark. Convert it with TFLiteConverter")
    try:
        model = schema.ModelT.InitFromPackedBuf(content)
        main = model.subgraphs[0]
        tensors = [_read_tensor(stored, model.buffers[stored.buffer].data) for stored in main.tensors]
        operators = [_read_operator(stored, model.operatorCodes, tensors) for stored in main.operators or []]
        inputs = [tensors[index] for index in main.inputs]
        outputs = [tensors[index] for index in main.outputs]
    except Exception as error:  # flatbuffers does not validate, so damage surfaces as almost any exception
        raise InputError("the TFLite model is damaged or cut short: convert or copy it again") from error
    if len(inputs) != 1 or len(outputs) != 1:
        raise InputError(f"the model has {len(inputs)} input(s) and {len(outputs)} output(s); one of each is supported")
    if any(tensor.size > _MOST_VALUES for tensor in tensors):
        raise InputError(f"the TFLite model is damaged, or too large: a tensor has more than {_MOST_VALUES:,} values")
    return Graph(operators, inputs[0], outputs[0])


def operator_name(code: Any) -> str:
    """Return the name of the schema's OperatorCode. That of a custom operator is in quotes."""
    if code.customCode:
        return repr(code.customCode.decode())
    number = max(code.builtinCode, code.deprecatedBuiltinCode)  # old files have only the latter, which ends at 127
    return _OPERATOR_NAMES.get(number, f"operator {number}")


def _read_operator(stored: Any, codes: list[Any], tensors: list[Tensor]) -> Operator:
    input_numbers = [number for number in _listed(stored.inputs) if number >= 0]  # -1 is one that was left out
    output_numbers = _listed(stored.outputs) or [0]  # any tensor will do: such an operator is refused by its name
    return Operator(
        name=operator_name(codes[stored.opcodeIndex]),
        inputs=[tensors[number] for number in input_numbers],
        output=tensors[output_numbers[0]],
        options=stored.builtinOptions,
    )


def _read_tensor(stored: Any, buffer: np.ndarray | None) -> Tensor:
    shape = tuple(int(size) for size in _listed(stored.shape))
    dtype = _TYPE_NAMES[stored.type]
    scales = _listed(stored.quantization.scale) if stored.quantization else []
    zero_point = int(stored.quantization.zeroPoint[0]) if scales else 0
    data = None
    if buffer is not None and len(buffer) > 0 and dtype in _CONSTANT_TYPES:
        data = np.frombuffer(bytes(buffer), dtype).reshape(shape)
    return Tensor(shape, dtype, np.asarray(scales, np.float32), zero_point, data)


def _listed(vector: np.ndarray | None) -> list[Any]:
    """Return a flatbuffer's vector as a list. A missing one is read as None."""
    return [] if vector is None else list(vector)
