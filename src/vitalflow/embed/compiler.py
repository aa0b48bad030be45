"""Compile an int8 TFLite model ahead of time to C99: constant tables and a function for each layer.

The model is simplified, lowered to calls of kernels, and given an arena: one array that holds all of its activations.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vitalflow.embed import _interface, c_source
from vitalflow.embed._interface import C_TYPES as C_TYPES
from vitalflow.embed._interface import WORD_BYTES as WORD_BYTES
from vitalflow.embed.graph import Graph, Operator, Tensor, read_graph
from vitalflow.embed.lowering import _check_unsimplified, lower
from vitalflow.embed.memory_plan import Access, _plan_between
from vitalflow.embed.program import Call, LocalArray, Pointer, Program, Struct
from vitalflow.embed.simplify import simplified
from vitalflow.errors import InputError

# These kernels exist only where their macro is defined, since a C compiler may keep assembly that nothing calls.
_KERNEL_MACROS = {
    "vf_convolution": "VF_WITH_CONVOLUTION",
    "vf_depthwise_convolution": "VF_WITH_DEPTHWISE",
    "vf_dense": "VF_WITH_DENSE",
    "vf_lstm": "VF_WITH_DENSE",
    "vf_combine": "VF_WITH_ADD",
}
_UNNAMED = "NAME"  # stands for a table's name until it has one
_ARENA_VIEWS = {"float32": "reals", "int16": "shorts", "uint32": "words"}  # the state's members, besides its bytes
# A model that keeps state has this word in its arena. Until a reset has written the mark there, a run resets first.
_MARK = Tensor((1,), "uint32", scales=np.empty(0), zero_point=0, data=None)
_WAS_RESET = "UINT32_C(0x7E5E7A5B)"  # any number that memory is unlikely to hold by chance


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
        graph = _simplified_graph(content)
        program = lower(graph)
        accesses = [call.access for call in program.calls]
        sources = [end.tensor for end in graph.inputs]
        results = [program.storage(end.tensor) for end in graph.outputs]
        is_constant = any(result.data is not None for result in results)
        if is_constant or any(end.tensor.dtype not in C_TYPES for end in (*graph.inputs, *graph.outputs)):
            raise InputError("the model does not compute an int8, uint8 or float output from such an input")
        lasting = [*graph.state, _MARK] if graph.state else []
        _check_written_before_read(sources + lasting, accesses, results)
        plan = _plan_between(sources + lasting, accesses, results + lasting, WORD_BYTES)
        return cls(graph, program, plan.offsets, plan.arena_bytes)

    def sources(self, name: str) -> dict[str, str]:
        """Return the texts of `name`.h and `name`.c, by file name."""
        c_source.identifier(name)
        header = _interface.header(self.graph, name, len(self.program.layers), self.arena_bytes)
        return {f"{name}.h": header, f"{name}.c": _SourceWriter(self, name).text()}

    def stand_in(self, name: str) -> str:
        """Return a `name`.c whose functions do nothing, against which the real one's flash is measured."""
        graph = self.graph
        signatures = [_interface.input_signature(end, name) for end in graph.inputs]
        signatures += [_interface.output_signature(end, name) for end in _interface.outputs_with_functions(graph)]
        signatures.append(_interface.run_signature(graph, name))
        lines = [f'#include "{name}.h"']
        for signature in signatures:
            body = "(void)state;" if signature.startswith("void") else "return (void *)state;"
            lines.append(f"{signature} {{ {body} }}")
        return "\n".join(lines) + "\n"


def _simplified_graph(content: bytes) -> Graph:
    try:
        return read_graph(simplified(content))
    except InputError:
        _check_unsimplified(read_graph(content))
        raise


def _check_written_before_read(sources: list[Tensor], accesses: list[Access], results: list[Tensor]) -> None:
    """Refuse a model in which a step, or the caller, would read a tensor that nothing has filled."""
    written = set(sources)
    is_whole = True
    for access in accesses:
        is_whole &= written.issuperset(access.reads)
        written.add(access.writes)
    if not is_whole or not written.issuperset(results):
        raise InputError("the TFLite model is damaged: it reads a tensor that nothing writes. Convert or copy it again")


def compile_model(content: bytes, name: str) -> dict[str, str]:
    """Compile a TFLite model to `name`.h and `name`.c, which need the files of firmware/kernels beside them."""
    return PlannedModel.of(content).sources(name)


def describe(operator: Operator) -> str:
    """Name an operator with its shapes, as in "CONV_2D 1x100x4 to 1x50x8"."""
    return f"{operator.name} {_interface.shape_text(operator.source)} to {_interface.shape_text(operator.output)}"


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
        public_functions = self._end_functions() + "\n" + self._reset_function() + self._run_function()
        tables = [definition.replace(_UNNAMED, name, 1) for definition, name in self.table_names.items()]
        return "".join([self._preamble(), *tables, "\n", *layer_functions, public_functions])

    def _preamble(self) -> str:
        used_kernels = {call.kernel for call in self.model.program.calls}
        used_macros = dict.fromkeys(macro for kernel, macro in _KERNEL_MACROS.items() if kernel in used_kernels)
        macros = "".join(f"#define {macro}\n" for macro in used_macros)
        return f'{c_source.BANNER}#include "{self.name}.h"\n\n{macros}#include "vf_nn.h"\n\n'

    def _layer_function(self, number: int, operator: Operator, calls: list[Call]) -> str:
        signature = f"VF_LAYER void vf_layer_{number}({self.name}_state *state)"
        body = "".join(self._statements(call, part) for part, call in enumerate(calls))
        return f"/* {describe(operator)} */\n{signature}\n{{\n{body}}}\n\n"

    def _end_functions(self) -> str:
        graph = self.model.graph
        signatures = {end: _interface.input_signature(end, self.name) for end in graph.inputs}
        for end in _interface.outputs_with_functions(graph):
            signatures[end] = _interface.output_signature(end, self.name)
        return "".join(
            f"{signature} {{ return {self._typed_address(end.tensor)}; }}\n" for end, signature in signatures.items()
        )

    def _reset_function(self) -> str:
        state = self.model.graph.state
        if not state:
            return ""
        body = "".join(f"    {self._restoration(variable, values)};\n" for variable, values in state.items())
        body += f"    *({self._address(Pointer(_MARK))}) = {_WAS_RESET};\n"
        return f"{_interface.reset_signature(self.name)}\n{{\n{body}}}\n\n"

    def _restoration(self, variable: Tensor, values: np.ndarray) -> str:
        """Spell the call that gives a variable its first values."""
        target = self._address(Pointer(variable, is_to_bytes=True))
        as_bytes = values.view(np.int8)
        if (as_bytes == as_bytes[0]).all():
            return f"vf_fill({target}, {as_bytes.size}, {as_bytes[0]})"
        return f"vf_copy_bytes({target}, {self._table_name(c_source.array(_UNNAMED, as_bytes))}, {as_bytes.size})"

    def _run_function(self) -> str:
        graph = self.model.graph
        lines = []
        if graph.state:
            lines.append(f"if (*({self._address(Pointer(_MARK))}) != {_WAS_RESET}) {self.name}_reset(state);")
        for number in range(len(self.model.program.layers)):
            lines += [f"vf_layer_{number}(state);", f"VF_AFTER_LAYER({number});"]
        if len(graph.outputs) == 1:
            lines.append(f"return {self._typed_address(graph.output)};")
        body = "".join(f"    {line}\n" for line in lines or ["(void)state;"])
        return f"{_interface.run_signature(graph, self.name)}\n{{\n{body}}}\n"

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
            values = tensor.data.ravel().view(np.int8) if pointer.is_to_bytes else tensor.data
            table = self._table_name(c_source.array(_UNNAMED, values))
            return f"{table} + {pointer.offset}"
        offset_bytes = self.model.offsets[tensor] + pointer.offset
        if tensor.dtype in _ARENA_VIEWS and not pointer.is_to_bytes:
            return f"state->{_ARENA_VIEWS[tensor.dtype]} + {offset_bytes // np.dtype(tensor.dtype).itemsize}"
        return f"state->arena + {offset_bytes}"

    def _typed_address(self, tensor: Tensor) -> str:
        """Spell a tensor's address as a pointer to its own type. The arena's is int8."""
        cast = "(uint8_t *)" if tensor.dtype == "uint8" else ""
        return cast + self._address(Pointer(self.model.program.storage(tensor)))

    def _table_name(self, definition: str) -> str:
        return self.table_names.setdefault(definition, f"vf_table_{len(self.table_names)}")
