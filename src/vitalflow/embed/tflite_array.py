"""A model as the .cc/.h pair that a TFLite Micro application includes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.graph import Graph, read_graph
from vitalflow.embed.micro import measure_arena

NAME = "tflite_model"


def interface_constants(graph: Graph) -> dict[str, Any]:
    return {
        f"{end}_{key}": getattr(tensor, key)
        for end, tensor in (("input", graph.input), ("output", graph.output))
        for key in ("size", "scale", "zero_point")
    }


def tflite_array_files(content: bytes, extra: Mapping[str, Any] | None = None) -> dict[str, str]:
    graph = read_graph(content)
    arena = measure_arena(content)
    constants = {
        **interface_constants(graph),
        **(extra or {}),
        "operator_count": len(graph.operator_names),
        "operators": ",".join(graph.operator_names),
        **({"arena_bytes": arena} if arena else {}),
    }
    registrations = " && \\\n".join(
        f"    (resolver).Add{name.title().replace('_', '')}() == kTfLiteOk" for name in graph.operator_names
    )
    body = (
        f"/* Registers every operator with a MicroMutableOpResolver; true on success. */\n"
        f"#define {NAME.upper()}_REGISTER(resolver) ( \\\n{registrations or '    1'})\n\n"
    ) + c_source.extern_c(f"extern const unsigned char {NAME}_array[];\nextern const unsigned int {NAME}_len;\n")
    source = (
        f'{c_source.BANNER}#include "{NAME}.h"\n\n'
        f"alignas(16) const unsigned char {NAME}_array[] = {c_source.initializer(np.frombuffer(content, np.uint8))};\n"
        f"const unsigned int {NAME}_len = {len(content)};\n"
    )
    return {f"{NAME}.h": c_source.header(NAME, constants, body), f"{NAME}.cc": source}
