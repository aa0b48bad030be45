"""Compile an int8 TFLite model ahead of time to C99: constant tables and a function for each layer.

The model is simplified, lowered to calls of kernels, and given an arena: one array that holds all of its activations.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.graph import Graph, Operator, Tensor, read_graph
from vitalflow.embed.lowering import lower
from vitalflow.embed.memory_plan import Access, plan_memory
from vitalflow.embed.program import Call, LocalArray, Pointer, Program, Struct
from vitalflow.embed.simplify import simplified
from vitalflow.embed.tflite_array import interface_constants
from vitalflow.errors import InputError

WORD_BYTES = 4  # every tensor starts on a word, so that it may hold floats
C_TYPES = {"int8": "int8_t", "uint8": "uint8_t", "float32": "float"}  # that a model's input and output may have
# These kernels exist only where their macro is defined, since a C compiler may keep assembly that nothing calls.
_KERNEL_MACROS = {
    "vf_convolution": "VF_WITH_CONVOLUTION",
    "vf_depthwise_convolution": "VF_WITH_DEPTHWISE",
    "vf_dense": "VF_WITH_DENSE",
    "vf_combine": "VF_WITH_ADD",
}
_UNNAMED = "NAME"  # stands for a table's name until it has one


@dataclass(frozen=True)
class PlannedModel:
    """A model as calls of kernels, with a place in the arena for every tensor that they write."""

    graph: Graph  # simplified
    program: Program
    offsets: dict[Tensor, int]  # in bytes
    arena_bytes: int

    @classmethod
    def of(cls, content: bytes) -> "PlannedModel":
        """Plan the model in a .tflite file's content, or refuse it with the reason."""
        graph = read_graph(simplified(content))
        program = lower(graph)
        accesses = [call.access for call in program.calls]
        result = program.storage(graph.output)
        is_constant = result.data is not None
        if is_constant or graph.input.dtype not in C_TYPES or graph.output.dtype not in C_TYPES:
            raise InputError("the model does not compute an int8, uint8 or float output from such an input")
        _check_written_before_read(graph.input, accesses, result)
        plan = plan_memory(graph.input, accesses, result, WORD_BYTES)
        return cls(graph, program, plan.offsets, plan.arena_bytes)

    def sources(self, name: str) -> dict[str, str]:
        """Return the texts of `name`.h and `name`.c, by file name."""
        c_source.identifier(name)
        return {f"{name}.h": _header(self, name), f"{name}.c": _SourceWriter(self, name).text()}

    def stand_in(self, name: str) -> str:
        """Return a `name`.c whose functions do nothing, against which the real one's flash is measured."""
        empty_body = "{ return (void *)state; }"
        return (
            f'#include "{name}.h"\n'
            f"{_input_signature(self.graph, name)} {empty_body}\n"
            f"{_run_signature(self.graph, name)} {empty_body}\n"
        )


def _check_written_before_read(source: Tensor, accesses: list[Access], result: Tensor) -> None:
    """Refuse a model in which a step, or the caller, would read a tensor that nothing has filled."""
    written = {source}
    is_whole = True
    for access in accesses:
        is_whole &= written.issuperset(access.reads)
        written.add(access.writes)
    if not is_whole or result not in written:
        raise InputError("the TFLite model is damaged: it reads a tensor that nothing writes. Convert or copy it again")


def compile_model(content: bytes, name: str) -> dict[str, str]:
    """Compile a TFLite model to `name`.h and `name`.c, which need the files of firmware/kernels beside them."""
    return PlannedModel.of(content).sources(name)


def describe(operator: Operator) -> str:
    """Name an operator with its shapes, as in "CONV_2D 1x100x4 to 1x50x8"."""
    return f"{operator.name} {_shape_text(operator.source)} to {_shape_text(operator.output)}"


def _shape_text(tensor: Tensor) -> str:
    without_batch = tensor.shape[1:] if tensor.shape[:1] == (1,) else tensor.shape
    return "x".join(map(str, without_batch)) or "1"


def _input_signature(graph: Graph, name: str) -> str:
    return f"{C_TYPES[graph.input.dtype]} *{name}_input({name}_state *state)"


def _run_signature(graph: Graph, name: str) -> str:
    return f"const {C_TYPES[graph.output.dtype]} *{name}_run({name}_state *state)"


def _header(model: PlannedModel, name: str) -> str:
    graph = model.graph
    declarations = (
        f"/* All the working memory, {name.upper()}_ARENA_BYTES, owned by the caller. It needs no initialization. */\n"
        "typedef union {\n"
        f"    int8_t arena[{model.arena_bytes}];\n"
        f"    float reals[{model.arena_bytes // WORD_BYTES}];\n"
        f"}} {name}_state;\n"
        "\n"
        "/* Where to write the input, before every run: a run overwrites it.\n"
        f" * The input is {_shape_text(graph.input)} and the output {_shape_text(graph.output)}, in C's order.\n"
        " * At either end, a value stands for the real number (value - ZERO_POINT) * SCALE. */\n"
        f"{_input_signature(graph, name)};\n"
        "\n"
        "/* Runs the network. The output stays valid until the next input is written. */\n"
        f"{_run_signature(graph, name)};\n"
    )
    constants = {
        **interface_constants(graph),
        "macs": graph.macs,
        "layers": len(model.program.layers),
        "arena_bytes": model.arena_bytes,
    }
    return c_source.header(name, constants, c_source.extern_c(declarations))


class _SourceWriter:
    """Writes a model's .c file, and collects the constant tables that its functions turn out to need."""

    def __init__(self, model: PlannedModel, name: str) -> None:
        self.model = model
        self.name = name
        self.table_names: dict[str, str] = {}  # by the table's unnamed definition, so that equal tables are shared

    def text(self) -> str:
        program = self.model.program
        # The functions are spelt first, though they stand last, because spelling them fills `table_names`.
        layer_functions = [
            self._layer_function(number, operator, program.calls[span])
            for number, (operator, span) in enumerate(program.layers)
        ]
        public_functions = self._input_function() + "\n" + self._run_function()
        tables = [definition.replace(_UNNAMED, name, 1) for definition, name in self.table_names.items()]
        return "".join([self._preamble(), *tables, "\n", *layer_functions, public_functions])

    def _preamble(self) -> str:
        used_kernels = {call.kernel for call in self.model.program.calls}
        macros = "".join(f"#define {macro}\n" for kernel, macro in _KERNEL_MACROS.items() if kernel in used_kernels)
        return f'{c_source.BANNER}#include "{self.name}.h"\n\n{macros}#include "vf_nn.h"\n\n'

    def _layer_function(self, number: int, operator: Operator, calls: list[Call]) -> str:
        signature = f"VF_LAYER void vf_layer_{number}({self.name}_state *state)"
        body = "".join(self._statements(call, part) for part, call in enumerate(calls))
        return f"/* {describe(operator)} */\n{signature}\n{{\n{body}}}\n\n"

    def _input_function(self) -> str:
        graph = self.model.graph
        return f"{_input_signature(graph, self.name)} {{ return {self._typed_address(graph.input)}; }}\n"

    def _run_function(self) -> str:
        graph = self.model.graph
        program = self.model.program
        layer_calls = "".join(
            f"    vf_layer_{number}(state);\n    VF_AFTER_LAYER({number});\n" for number in range(len(program.layers))
        )
        output = self._typed_address(program.storage(graph.output))
        return f"{_run_signature(graph, self.name)}\n{{\n{layer_calls}    return {output};\n}}\n"

    def _statements(self, call: Call, part: int) -> str:
        """Spell a call, after the local variables that it needs. `part` is its number within its layer."""
        values = list(call.arguments)
        if call.parameters:
            values.insert(0, Struct(*call.parameters))
        declarations: list[str] = []
        arguments = []
        for value in values:
            variable = f"part_{part}_{len(declarations)}"
            if isinstance(value, Struct):
                declarations.append(f"    static const {value.c_type} {variable} = {self._spell(value.value)};\n")
                arguments.append(f"&{variable}")
            elif isinstance(value, LocalArray):
                declarations.append(f"    {value.c_type}{variable}[{value.length}];\n")
                arguments.append(variable)
            else:
                arguments.append(self._spell(value))
        return "".join(declarations) + f"    {call.kernel}({', '.join(arguments)});\n"

    def _spell(self, value: Any) -> str:
        """Spell an argument, or a struct's member. An array or a list becomes a table, and is spelt as its name."""
        if isinstance(value, Pointer):
            return self._address(value)
        if isinstance(value, tuple):
            return "{" + ", ".join(map(self._spell, value)) + "}"
        if isinstance(value, np.ndarray):
            return self._table_name(c_source.array(_UNNAMED, value, "static const VF_ROM", " VF_ALIGNED"))
        if isinstance(value, list):  # the only list is that of a convolution's filters
            rows = "".join(f"    {self._spell(row)},\n" for row in value)
            return self._table_name(f"static const VF_ROM vf_filter {_UNNAMED}[] = {{\n{rows}}};\n")
        if isinstance(value, str):  # already C, such as VF_ADD
            return value
        return c_source.literal(value)

    def _address(self, pointer: Pointer) -> str:
        """Spell an address within a table if the tensor is constant, and otherwise within the arena."""
        tensor = pointer.tensor
        if tensor.data is not None:
            table = self._table_name(c_source.array(_UNNAMED, tensor.data))
            return f"{table} + {pointer.offset}"
        offset_bytes = self.model.offsets[tensor] + pointer.offset
        if tensor.dtype == "float32":
            return f"state->reals + {offset_bytes // WORD_BYTES}"
        return f"state->arena + {offset_bytes}"

    def _typed_address(self, tensor: Tensor) -> str:
        """Spell a tensor's address as a pointer to its own type. The arena's is int8."""
        cast = "(uint8_t *)" if tensor.dtype == "uint8" else ""
        return cast + self._address(Pointer(tensor))

    def _table_name(self, definition: str) -> str:
        return self.table_names.setdefault(definition, f"vf_table_{len(self.table_names)}")
