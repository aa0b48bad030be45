"""A TFLite file as plain tensors and operators."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from vitalflow.embed._flatbuffer import unpacked
from vitalflow.errors import InputError

_OPERATOR_NAMES = {code: name for name, code in vars(schema.BuiltinOperator).items() if name.isupper()}
_TYPE_NAMES = {code: name.lower() for name, code in vars(schema.TensorType).items() if name.isupper()}
_FILE_MARK = slice(4, 8)  # where a flatbuffer names its format
_CONSTANT_TYPES = ("bool", "int8", "int32", "int64", "float32")  # the values of other constants are not read
_MOST_VALUES = 100_000_000  # in a tensor: no microcontroller holds them, and planning for them takes gigabytes
_LSTM = "UNIDIRECTIONAL_SEQUENCE_LSTM"
_SOURCE_POSITIONS = {"TRANSPOSE_CONV": 2, "SPLIT": 1, "SELECT_V2": 1}  # any other operator has its data first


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
    is_variable: bool = False  # it keeps its values from one run to the next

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
    has them as output shape, filter, data and bias. READ_VARIABLE has the variable itself as its input, and
    ASSIGN_VARIABLE as its output.
    """

    name: str  # as in TFLite's schema, such as CONV_2D
    inputs: list[Tensor]
    output: Tensor
    options: Any  # the schema's object for this kind of operator, or None
    further_outputs: tuple[Tensor, ...] = ()
    positions: tuple[int, ...] = ()  # of the inputs in the file, where optional ones may have been left out

    @property
    def outputs(self) -> list[Tensor]:
        return [self.output, *self.further_outputs]

    @property
    def source_position(self) -> int:
        return _SOURCE_POSITIONS.get(self.name, 0)

    @property
    def source(self) -> Tensor:
        """Return the input that it works on, or the first of several."""
        return self.inputs[self.source_position]

    @property
    def weights(self) -> list[Tensor]:
        """Return its filter and any bias, or nothing if it has no weights."""
        if self.name == "TRANSPOSE_CONV":
            return self.inputs[1::2]
        if self.name in ("CONV_2D", "DEPTHWISE_CONV_2D", "FULLY_CONNECTED"):
            return self.inputs[1:]
        if self.name == _LSTM:
            return [tensor for tensor in self.inputs[1:] if not tensor.is_variable]
        return []

    @property
    def macs(self) -> int:
        """Count its multiply-accumulates: one for each weight at each pixel that the filter is applied to."""
        if self.name == "BATCH_MATMUL":
            return self.output.size * self.source.shape[-2 if self.options.adjX else -1]
        if self.name == _LSTM:
            times = self.source.size // self.source.shape[-1]
            return times * sum(tensor.size for tensor in self.weights if tensor.dtype == "int8")
        if not self.weights:
            return 0
        image = self.source if self.name == "TRANSPOSE_CONV" else self.output
        pixels = image.size // image.shape[-1]
        return pixels * self.weights[0].size


class _End(NamedTuple):
    """An input or an output of a model."""

    tensor: Tensor
    label: str  # in C's names: "input" or "output", with a number if it is one of several
    name: str  # in the model's signature, or else the tensor's
    tflite_index: int  # by which an interpreter knows it


@dataclass(frozen=True)
class Graph:
    """A model. Its ends are in the order of its signature, if it has one."""

    operators: list[Operator]  # in the order that they run
    input: Tensor  # the first
    output: Tensor
    inputs: tuple[_End, ...] = ()
    outputs: tuple[_End, ...] = ()
    state: dict[Tensor, np.ndarray] = field(default_factory=dict)  # the variables, and their values after a reset

    def __post_init__(self) -> None:
        object.__setattr__(self, "inputs", self.inputs or (_End(self.input, "input", "", 0),))
        object.__setattr__(self, "outputs", self.outputs or (_End(self.output, "output", "", 0),))

    @property
    def has_several_ends(self) -> bool:
        """Tell whether it has more than one input, or more than one output."""
        return len(self.inputs) > 1 or len(self.outputs) > 1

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
    """Read the main graph from a .tflite file's content. Refuse a damaged one."""
    if content[_FILE_MARK] != b"TFL3":
        raise InputError("not a TFLite model: the file does not carry the TFL3 mark. Convert it with TFLiteConverter")
    try:
        return _read_main_graph(unpacked(content))
    except InputError:
        raise
    except Exception as error:  # flatbuffers does not validate, so damage surfaces as almost any exception
        raise InputError("the TFLite model is damaged or cut short: convert or copy it again") from error


def _read_main_graph(model: Any) -> Graph:
    main = model.subgraphs[0]
    tensors = _read_tensors(model, main)
    if any(tensor.size > _MOST_VALUES for tensor in tensors):
        raise InputError(f"the TFLite model is damaged, or too large: a tensor has more than {_MOST_VALUES:,} values")
    operators = _read_operators(model, main, tensors)
    signature = next((signature for signature in model.signatureDefs or [] if signature.subgraphIndex == 0), None)
    inputs = _read_ends("input", _listed(main.inputs), signature and signature.inputs, main, tensors)
    outputs = _read_ends("output", _listed(main.outputs), signature and signature.outputs, main, tensors)
    if not inputs or not outputs:
        raise InputError(f"the TFLite model has {len(inputs)} input(s) and {len(outputs)} output(s), and needs both")

    used = (tensor for operator in operators for tensor in operator.inputs)
    state = {tensor: _real_zeros(tensor) for tensor in used if tensor.is_variable}
    operators = _with_variables(model, operators, state)
    return Graph(operators, inputs[0].tensor, outputs[0].tensor, inputs, outputs, state)


def _read_ends(side: str, numbers: list[int], signed: Any, main: Any, tensors: list[Tensor]) -> tuple[_End, ...]:
    """Describe the tensors with these numbers, by the signature's entries for them if it has them all."""
    named = [(entry.name, entry.tensorIndex) for entry in signed or []]
    if sorted(number for _, number in named) != sorted(numbers):
        named = [(main.tensors[number].name, number) for number in numbers]
    unclaimed: list[int | None] = list(numbers)  # one tensor may be several outputs
    ends = []
    for position, (name, number) in enumerate(named):
        index = unclaimed.index(number)
        unclaimed[index] = None
        label = side if len(named) == 1 else f"{side}_{position}"
        ends.append(_End(tensors[number], label, (name or b"").decode(errors="replace"), index))
    return tuple(ends)


def _real_zeros(tensor: Tensor) -> np.ndarray:
    return np.full(tensor.size, tensor.zero_point, tensor.dtype)


def _with_variables(model: Any, operators: list[Operator], state: dict[Tensor, np.ndarray]) -> list[Operator]:
    """Give the operators that name a variable by a handle the variable itself, and add it to `state`."""
    first_values = _first_values(model, operators)
    names = _variable_names(operators)
    variables: dict[tuple, Tensor] = {}
    resolved = []
    for operator in operators:
        if operator.name not in ("READ_VARIABLE", "ASSIGN_VARIABLE"):
            resolved.append(operator)
            continue
        is_read = operator.name == "READ_VARIABLE"
        value = operator.output if is_read else operator.inputs[1]
        name = names[operator.inputs[0]]
        variable = variables.setdefault(name, replace(value, data=None, is_variable=True))
        state[variable] = first_values.get(name, _real_zeros(variable))
        if (state[variable].dtype, state[variable].size) != (variable.dtype, variable.size):
            raise InputError("the TFLite model is damaged: a variable's first values do not fit it")
        if is_read:
            resolved.append(replace(operator, inputs=[variable]))
        else:
            resolved.append(replace(operator, inputs=[value], output=variable))
    return resolved


def _variable_names(operators: list[Operator]) -> dict[Tensor, tuple]:
    """Return the name that each handle stands for, which is the same in all of a model's graphs."""
    handles = [operator for operator in operators if operator.name == "VAR_HANDLE"]
    return {handle.output: (handle.options.container or b"", handle.options.sharedName) for handle in handles}


def _first_values(model: Any, operators: list[Operator]) -> dict[tuple, np.ndarray]:
    """Return what the graphs that are called once assign to each variable, by its name."""
    values = {}
    for call in (operator for operator in operators if operator.name == "CALL_ONCE"):
        called = model.subgraphs[call.options.initSubgraphIndex]
        steps = _read_operators(model, called, _read_tensors(model, called))
        names = _variable_names(steps)
        for step in (step for step in steps if step.name != "VAR_HANDLE"):
            if step.name != "ASSIGN_VARIABLE" or step.inputs[1].data is None:
                raise InputError("the TFLite model's variables must start from constants: convert it again")
            values[names[step.inputs[0]]] = step.inputs[1].data.ravel()
    return values


def operator_name(code: Any) -> str:
    """Return the name of the schema's OperatorCode. That of a custom operator is in quotes."""
    if code.customCode:
        return repr(code.customCode.decode())
    number = max(code.builtinCode, code.deprecatedBuiltinCode)  # old files have only the latter, which ends at 127
    return _OPERATOR_NAMES.get(number, f"operator {number}")


def _read_tensors(model: Any, graph: Any) -> list[Tensor]:
    return [_read_tensor(stored, model.buffers[stored.buffer].data) for stored in graph.tensors or []]


def _read_operators(model: Any, graph: Any, tensors: list[Tensor]) -> list[Operator]:
    return [_read_operator(stored, model.operatorCodes, tensors) for stored in graph.operators or []]


def _read_operator(stored: Any, codes: list[Any], tensors: list[Tensor]) -> Operator:
    given = {position: number for position, number in enumerate(_listed(stored.inputs)) if number >= 0}  # -1: left out
    output_numbers = _listed(stored.outputs) or [0]  # any tensor will do: nothing writes to it
    return Operator(
        name=operator_name(codes[stored.opcodeIndex]),
        inputs=[tensors[number] for number in given.values()],
        output=tensors[output_numbers[0]],
        options=stored.builtinOptions,
        further_outputs=tuple(tensors[number] for number in output_numbers[1:]),
        positions=tuple(given),
    )


def _read_tensor(stored: Any, buffer: np.ndarray | None) -> Tensor:
    shape = tuple(int(size) for size in _listed(stored.shape))
    dtype = _TYPE_NAMES[stored.type]
    scales = _listed(stored.quantization.scale) if stored.quantization else []
    zero_point = int(stored.quantization.zeroPoint[0]) if scales else 0
    data = None
    if buffer is not None and len(buffer) > 0 and dtype in _CONSTANT_TYPES and not stored.isVariable:
        data = np.frombuffer(bytes(buffer), dtype).reshape(shape)
    return Tensor(shape, dtype, np.asarray(scales, np.float32), zero_point, data, bool(stored.isVariable))


def _listed(vector: np.ndarray | None) -> list[Any]:
    """Return a flatbuffer's vector as a list. A missing one is read as None."""
    return [] if vector is None else list(vector)
