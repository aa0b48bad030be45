"""A model as the .cc/.h pair that a TFLite Micro application includes."""

import re
from collections.abc import Mapping
from pathlib import Path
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


def array_files_for(folder: Path, model: str, content: bytes, extra: Mapping[str, Any]) -> dict[str, str]:
    """The folder's first model has the files tflite_model.*, and any other its own.

    A symbol starts with the model's name, except in those first files for the usual name or a triage model.
    """
    prefix, shared = f"{model}_{NAME}", folder / f"{NAME}.h"
    if shared.is_file() and not _belongs_to(shared, model):
        return _pair(content, extra, prefix, prefix)
    return _pair(content, {"name": model, **extra}, NAME, NAME if model == "model" or extra else prefix)


def _belongs_to(header: Path, model: str) -> bool:
    if owner := re.search(rf'{NAME.upper()}_NAME "(\w+)"', header.read_text(errors="replace")):
        return owner[1] == model
    return any((header.parent / own).exists() for own in (f"{model}.h", f"vf_{model}.h"))  # from an earlier release


def tflite_array_files(content: bytes, extra: Mapping[str, Any] | None = None) -> dict[str, str]:
    return _pair(content, extra or {}, NAME, NAME)


def _pair(content: bytes, extra: Mapping[str, Any], stem: str, symbol: str) -> dict[str, str]:
    graph = read_graph(content)
    arena = measure_arena(content)
    constants = {
        **interface_constants(graph),
        **extra,
        "operator_count": len(graph.operator_names),
        "operators": ",".join(graph.operator_names),
        **({"arena_bytes": arena} if arena else {}),
    }
    registrations = " && \\\n".join(
        f"    (resolver).Add{name.title().replace('_', '')}() == kTfLiteOk" for name in graph.operator_names
    )
    aliases = "".join(f"#define {stem}_{part} {symbol}_{part}\n" for part in ("array", "len") if stem != symbol)
    body = (
        f"/* Registers every operator with a MicroMutableOpResolver; true on success. */\n"
        f"#define {stem.upper()}_REGISTER(resolver) ( \\\n{registrations or '    1'})\n{aliases}\n"
    ) + c_source.extern_c(f"extern const unsigned char {symbol}_array[];\nextern const unsigned int {symbol}_len;\n")
    values = c_source.initializer(np.frombuffer(content, np.uint8))
    source = (
        f'{c_source.BANNER}#include "{stem}.h"\n\n'
        f"alignas(16) const unsigned char {symbol}_array[] = {values};\n"
        f"const unsigned int {symbol}_len = {len(content)};\n"
    )
    return {f"{stem}.h": c_source.header(stem, constants, body), f"{stem}.cc": source}
