"""Compile an int8 TFLite model ahead of time to C99: constant tables and a function for each layer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.graph import Graph, Operator, Tensor, read_graph
from vitalflow.embed.lowering import lower
from vitalflow.embed.memory_plan import plan_memory
from vitalflow.embed.program import Call, LocalArray, Pointer, Program, Struct
from vitalflow.embed.simplify import simplified
from vitalflow.embed.tflite_array import interface_constants
from vitalflow.errors import InputError

WORD_BYTES = 4
C_TYPES = {"int8": "int8_t", "uint8": "uint8_t", "float32": "float"}
_SWITCHES = {
    "vf_convolution": "VF_WITH_CONVOLUTION",
    "vf_depthwise_convolution": "VF_WITH_DEPTHWISE",
    "vf_dense": "VF_WITH_DENSE",
}


@dataclass(frozen=True)
class PlannedModel:
    graph: Graph  # simplified
    program: Program
    offsets: dict[Tensor, int]
    arena_bytes: int

    @classmethod
    def of(cls, content: bytes) -> "PlannedModel":
        graph = read_graph(simplified(content))
        program = lower(graph)
        accesses, result = [call.access for call in program.calls], program.storage(graph.output)
        if result.data is not None or not {graph.input.dtype, graph.output.dtype} <= set(C_TYPES):
            raise InputError("the model does not compute an int8, uint8 or float output from such an input")
        return cls(graph, program, *plan_memory(graph.input, accesses, result, WORD_BYTES))

    def sources(self, name: str) -> dict[str, str]:
        return {f"{c_source.identifier(name)}.h": _header(self, name), f"{name}.c": _Source(self, name).text()}

    def stand_in(self, name: str) -> str:
        """A source whose functions do nothing, against which the real one's flash is measured."""
        bodies = (f"{signature} {{ return (void *)state; }}\n" for signature in _signatures(self.graph, name))
        return f'#include "{name}.h"\n{"".join(bodies)}'


def compile_model(content: bytes, name: str) -> dict[str, str]:
    """`name`.h and `name`.c, which need the files of firmware/kernels beside them."""
    return PlannedModel.of(content).sources(name)


def describe(operator: Operator) -> str:
    return f"{operator.name} {_shape(operator.source)} to {_shape(operator.output)}"


def _shape(tensor: Tensor) -> str:
    without_batch = tensor.shape[1:] if tensor.shape[:1] == (1,) else tensor.shape
    return "x".join(map(str, without_batch)) or "1"


def _signatures(graph: Graph, name: str) -> tuple[str, str]:
    return (
        f"{C_TYPES[graph.input.dtype]} *{name}_input({name}_state *state)",
        f"const {C_TYPES[graph.output.dtype]} *{name}_run({name}_state *state)",
    )


def _header(model: PlannedModel, name: str) -> str:
    graph, words = model.graph, model.arena_bytes // WORD_BYTES
    input_function, run_function = _signatures(graph, name)
    declarations = (
        f"/* All the working memory, {name.upper()}_ARENA_BYTES, owned by the caller. It needs no initialization. */\n"
        f"typedef union {{\n    int8_t arena[{model.arena_bytes}];\n    float reals[{words}];\n}} {name}_state;\n\n"
        "/* Where to write the input, before every run: a run overwrites it.\n"
        f" * The input is {_shape(graph.input)} and the output {_shape(graph.output)}, in C's order.\n"
        " * At either end, a value stands for the real number (value - ZERO_POINT) * SCALE. */\n"
        f"{input_function};\n\n"
        f"/* Runs the network. The output stays valid until the next input is written. */\n{run_function};\n"
    )
    constants = {
        **interface_constants(graph),
        "macs": graph.macs,
        "layers": len(model.program.layers),
        "arena_bytes": model.arena_bytes,
    }
    return c_source.header(name, constants, c_source.extern_c(declarations))


class _Source:
    def __init__(self, model: PlannedModel, name: str) -> None:
        self.model, self.name = model, name
        self.tables: dict[str, str] = {}  # its definition, with a gap for the name -> its name

    def text(self) -> str:
        graph, program, name = self.model.graph, self.model.program, self.name
        input_function, run_function = _signatures(graph, name)
        layers = [
            f"/* {describe(operator)} */\nVF_LAYER void vf_layer_{number}({name}_state *state)\n"
            f"{{\n{''.join(self._statements(call, part) for part, call in enumerate(program.calls[own]))}}}\n\n"
            for number, (operator, own) in enumerate(program.layers)
        ]
        runs = "".join(f"    vf_layer_{n}(state);\n    VF_AFTER_LAYER({n});\n" for n in range(len(layers)))
        ends = [self._typed(tensor) for tensor in (graph.input, program.storage(graph.output))]
        used = {call.kernel for call in program.calls}
        return "".join(
            [
                f'{c_source.BANNER}#include "{name}.h"\n\n',
                *(f"#define {switch}\n" for kernel, switch in _SWITCHES.items() if kernel in used),
                '#include "vf_nn.h"\n\n',
                *(definition.replace("NAME", table, 1) for definition, table in self.tables.items()),
                "\n",
                *layers,
                f"{input_function} {{ return {ends[0]}; }}\n\n{run_function}\n{{\n{runs}    return {ends[1]};\n}}\n",
            ]
        )

    def _statements(self, call: Call, part: int) -> str:
        declarations: list[str] = []
        arguments = []
        for value in [Struct(*call.parameters), *call.arguments] if call.parameters else call.arguments:
            local = f"part_{part}_{len(declarations)}"
            if isinstance(value, Struct):
                declarations.append(f"    static const {value.c_type} {local} = {self._spell(value.value)};\n")
                arguments.append(f"&{local}")
            elif isinstance(value, LocalArray):
                declarations.append(f"    {value.c_type}{local}[{value.length}];\n")
                arguments.append(local)
            else:
                arguments.append(self._spell(value))
        return f"{''.join(declarations)}    {call.kernel}({', '.join(arguments)});\n"

    def _typed(self, tensor: Tensor) -> str:
        return ("(uint8_t *)" if tensor.dtype == "uint8" else "") + self._spell(Pointer(tensor))

    def _spell(self, value: Any) -> str:
        if isinstance(value, Pointer):
            if value.tensor.data is not None:
                return f"{self._table(c_source.array('NAME', value.tensor.data))} + {value.offset}"
            offset = self.model.offsets[value.tensor] + value.offset
            is_real = value.tensor.dtype == "float32"
            return f"state->reals + {offset // WORD_BYTES}" if is_real else f"state->arena + {offset}"
        if isinstance(value, tuple):
            return "{" + ", ".join(map(self._spell, value)) + "}"
        if isinstance(value, np.ndarray):
            return self._table(c_source.array("NAME", value, "static const VF_ROM", " VF_ALIGNED"))
        if isinstance(value, list):
            rows = "".join(f"    {self._spell(row)},\n" for row in value)
            return self._table(f"static const VF_ROM vf_filter NAME[] = {{\n{rows}}};\n")
        return value if isinstance(value, str) else c_source.literal(value)

    def _table(self, definition: str) -> str:
        return self.tables.setdefault(definition, f"vf_table_{len(self.tables)}")
