"""Compile an int8 TFLite model ahead of time to C99: constant tables and one kernel call per layer."""

from typing import Any

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.graph import read_graph
from vitalflow.embed.lowering import Pointer, lower
from vitalflow.embed.memory_plan import plan_memory
from vitalflow.embed.tflite_array import interface_constants


def compile_model(content: bytes, name: str) -> dict[str, str]:
    """`name`.h and `name`.c, which need the files of firmware/kernels beside them."""
    graph = read_graph(content)
    program = lower(graph)
    result = program.storage(graph.output)
    offsets, arena_bytes = plan_memory(graph.input, [call.access for call in program.calls], result)
    tables: list[str] = []

    def spell(value: Any) -> str:
        if isinstance(value, Pointer):
            if value.tensor.data is not None:
                return f"{spell(value.tensor.data)} + {value.offset}"
            return f"state->arena + {offsets[value.tensor] + value.offset}"
        if isinstance(value, tuple):
            return "{" + ", ".join(map(spell, value)) + "}"
        table = f"table_{len(tables)}"
        if isinstance(value, np.ndarray):
            tables.append(c_source.array(table, value))
        elif isinstance(value, list):
            rows = "".join(f"    {spell(row)},\n" for row in value)
            tables.append(f"static const vf_filter {table}[] = {{\n{rows}}};\n")
        else:
            return str(value)
        return table

    statements = []
    for number, call in enumerate(program.calls):
        arguments = list(map(spell, call.arguments))
        if call.parameters:
            c_type, value = call.parameters
            tables.append(f"static const {c_type} layer_{number} = {spell(value)};\n")
            arguments.insert(0, f"&layer_{number}")
        statements.append(f"    {call.kernel}({', '.join(arguments)});\n")

    input_function, run_function = (
        f"int8_t *{name}_input({name}_state *state)",
        f"const int8_t *{name}_run({name}_state *state)",
    )
    declarations = (
        "/* Working memory, owned by the caller. It needs no initialization. */\n"
        f"typedef struct {{\n    int16_t columns[{max(program.column_values, 1)}];\n    int8_t arena[{arena_bytes}];\n"
        f"}} {name}_state;\n\n"
        f"/* Where to write the quantized input, before every run: a run overwrites it. */\n{input_function};\n\n"
        f"/* Runs the network. The output stays valid until the next input is written. */\n{run_function};\n"
    )
    source = (
        f'{c_source.BANNER}#include "{name}.h"\n\n#include "vf_nn.h"\n\n{"".join(tables)}\n'
        f"{input_function} {{ return {spell(Pointer(graph.input))}; }}\n\n"
        f"{run_function}\n{{\n{''.join(statements)}    return {spell(Pointer(result))};\n}}\n"
    )
    constants = {**interface_constants(graph), "macs": graph.macs, "arena_bytes": arena_bytes}
    return {f"{name}.h": c_source.header(name, constants, c_source.extern_c(declarations)), f"{name}.c": source}
