"""A model as the .cc/.h pair that a TFLite Micro application includes."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed._interface import end_constants
from vitalflow.embed.graph import Graph, read_graph
from vitalflow.embed.micro import measure_arena

NAME = "tflite_model"
_USUAL_MODEL_NAME = "model"  # what `vitalflow export` calls a model that is given no name
# The resolver's methods that are not spelt as their operator's name in title case.
_IRREGULAR_METHODS = {"BATCH_MATMUL": "BatchMatMul", "UNIDIRECTIONAL_SEQUENCE_LSTM": "UnidirectionalSequenceLSTM"}


def interface_constants(graph: Graph) -> dict[str, Any]:
    """Return the size, scale and zero point of the model's inputs and outputs, for a header."""
    return end_constants(graph)


def array_files_for(folder: Path, model: str, content: bytes, extra: Mapping[str, Any]) -> dict[str, str]:
    """Return the pair of files for the model of this name, named so as to spare any other model's in the folder.

    The folder's first model has the files tflite_model.*, and any other has `model`_tflite_model.*. `extra` holds
    further constants for the header, which only an ECG triage model has.

    The C array is called `model`_tflite_model_array. It is plain tflite_model_array only for the folder's first model,
    and only if that is called "model" or has `extra` constants.
    """
    prefixed = f"{model}_{NAME}"
    first_header = folder / f"{NAME}.h"
    if first_header.is_file() and not _belongs_to(first_header, model):
        return _file_pair(content, extra, stem=prefixed, symbol=prefixed)
    symbol = NAME if model == _USUAL_MODEL_NAME or extra else prefixed
    return _file_pair(content, {"name": model, **extra}, stem=NAME, symbol=symbol)


def _belongs_to(header: Path, model: str) -> bool:
    owner = re.search(rf'{NAME.upper()}_NAME "(\w+)"', header.read_text(errors="replace"))
    if owner:
        return owner[1] == model
    # An earlier release did not name the model in the header, so look for its compiled C beside it.
    return any((header.parent / name).exists() for name in (f"{model}.h", f"vf_{model}.h"))


def tflite_array_files(content: bytes, extra: Mapping[str, Any] | None = None) -> dict[str, str]:
    """Return tflite_model.h and tflite_model.cc by file name, with any `extra` constants in the header."""
    return _file_pair(content, extra or {}, stem=NAME, symbol=NAME)


def _file_pair(content: bytes, extra: Mapping[str, Any], stem: str, symbol: str) -> dict[str, str]:
    """Return `stem`.h and `stem`.cc, which hold the model as `symbol`_array and its length as `symbol`_len."""
    return {f"{stem}.h": _header(content, extra, stem, symbol), f"{stem}.cc": _source(content, stem, symbol)}


def _header(content: bytes, extra: Mapping[str, Any], stem: str, symbol: str) -> str:
    graph = read_graph(content)
    constants = {
        **interface_constants(graph),
        **extra,
        "operator_count": len(graph.operator_names),
        "operators": ",".join(graph.operator_names),
    }
    handles = sum(operator.name == "VAR_HANDLE" for operator in graph.operators)
    if handles:  # the interpreter must be given a MicroResourceVariables for so many
        constants["resource_variables"] = handles
    arena_bytes = measure_arena(content)
    if arena_bytes:
        constants["arena_bytes"] = arena_bytes

    macros = _register_macro(stem, graph.operator_names)
    if stem != symbol:  # the names that go with the file's also work
        macros += f"#define {stem}_array {symbol}_array\n#define {stem}_len {symbol}_len\n"
    declarations = f"extern const unsigned char {symbol}_array[];\nextern const unsigned int {symbol}_len;\n"
    return c_source.header(stem, constants, body=macros + "\n" + c_source.extern_c(declarations))


def _register_macro(stem: str, operator_names: list[str]) -> str:
    methods = ["Add" + _IRREGULAR_METHODS.get(name, name.title().replace("_", "")) for name in operator_names]
    all_succeed = " && \\\n".join(f"    (resolver).{method}() == kTfLiteOk" for method in methods) or "    1"
    return (
        "/* Registers every operator with a MicroMutableOpResolver; true on success. */\n"
        f"#define {stem.upper()}_REGISTER(resolver) ( \\\n{all_succeed})\n"
    )


def _source(content: bytes, stem: str, symbol: str) -> str:
    values = c_source.initializer(np.frombuffer(content, np.uint8))
    return (
        f'{c_source.BANNER}#include "{stem}.h"\n\n'
        f"alignas(16) const unsigned char {symbol}_array[] = {values};\n"
        f"const unsigned int {symbol}_len = {len(content)};\n"
    )
