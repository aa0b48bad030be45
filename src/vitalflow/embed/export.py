"""Everything that `vitalflow export` writes for one model, checked before any of it is written."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.embed import c_source, examples, packages, profile
from vitalflow.embed.application import ImageCheck, Vectors, adapter, check_image, write_sources
from vitalflow.embed.compiler import PlannedModel
from vitalflow.embed.export_report import ExportReport
from vitalflow.embed.graph import read_graph
from vitalflow.embed.self_test import PathCheck, self_test_source
from vitalflow.embed.simplify import for_micro, micro_faults
from vitalflow.embed.tflite_array import array_files_for
from vitalflow.embed.toolchain import build_image, handwritten
from vitalflow.errors import InputError
from vitalflow.files import read_json

SELF_TEST_VECTORS = 4
_TAKEN_NAMES = ("vf_", "tflite_model", "adc_filters", "beats_params", "bench_params")
_SYSTEM_HEADERS = (
    *("assert", "ctype", "errno", "features", "float", "inttypes", "limits", "locale", "math", "signal"),
    *("stdarg", "stdbool", "stddef", "stdint", "stdio", "stdlib", "string", "time", "unistd", "arduino"),
)


@dataclass(frozen=True)
class Export:
    name: str
    sources: dict[str, str]
    tflite: bytes
    header: str  # where a reader should start
    network: str  # the prefix of the network's own functions
    constants: dict[str, Any] = field(default_factory=dict)  # for the header of the TFLite Micro array
    path_check: PathCheck | None = None  # of a study, as are the records that its whole path is measured on
    path_vectors: Vectors | None = None

    @classmethod
    def of_network(cls, content: bytes, name: str) -> "Export":
        if c_source.identifier(name).lower().startswith(_TAKEN_NAMES) or name.lower() in _SYSTEM_HEADERS:
            raise InputError(f"--name {name} would clash with a header of C or of vitalflow: choose another")
        return cls(name, PlannedModel.of(content).sources(name) | handwritten("kernels"), content, f"{name}.h", name)


def write_export(export: Export, folder: Path, measured: bool, arduino: bool, esp_idf: bool) -> ExportReport:
    _check_room(export, folder)
    name, model = export.name, PlannedModel.of(export.tflite)
    vectors, by_micro = _vectors(export.tflite, model)
    origin = "TFLite Micro's" if by_micro else "those of the same C on the exporting computer"
    self_test = self_test_source(name, export.header, export.network, model.graph, vectors, origin, export.path_check)
    report = ExportReport(
        name,
        export.network,
        model,
        _checked_profile(model, vectors) if measured else None,
        _path_usage(export) if measured else None,
        by_micro,
        not np.array_equal(vectors[0][1], vectors[1][1]),
        micro_faults(read_graph(export.tflite)),
    )
    files = export.sources | array_files_for(folder, name, for_micro(export.tflite), export.constants)
    files |= packages.cmake_library(name, export.sources) | {f"test/{name}_self_test.c": self_test} | report.files()
    if not _is_foreign(folder / "CMakeLists.txt"):
        files["CMakeLists.txt"] = packages.CMAKE_LISTS
    if esp_idf:
        files |= {f"esp-idf/{name}/{file}": text for file, text in packages.as_component(export.sources).items()}
    for file, text in files.items():
        if c_source.GENERATED in text[:200] and _is_foreign(folder / file):
            raise InputError(f"{folder / file} is not vitalflow's, and would be lost: give another --out or --name")
    write_sources(folder, files)
    if arduino and export.path_check:
        packages.write_arduino_library(export.sources, folder / f"{name}-arduino.zip")
    elif arduino:
        packages.write_arduino_model(name, export.sources, self_test, folder / f"{name}-arduino.zip")
    return report


def _check_room(export: Export, folder: Path) -> None:
    """A model replaces its own earlier export, and no other's. Macros and some file systems ignore case."""

    def prefixes(name: str, network: str) -> set[str]:
        return {prefix.lower() for prefix in (name, network, *[f"{name}_params"] * (name != network))}

    for path in folder.glob("*_report.json"):
        other = {} if _is_foreign(path) else read_json(path)
        names = other.get("name", ""), other.get("network", "")
        if names != (export.name, export.network) and prefixes(*names) & prefixes(export.name, export.network):
            raise InputError(
                f"{folder} holds the model {names[0]}, whose names would clash: give another --out or --name"
            )


def _is_foreign(path: Path) -> bool:
    return path.is_file() and c_source.GENERATED.encode() not in path.read_bytes()[:200]


def _vectors(content: bytes, model: PlannedModel) -> tuple[list[tuple[examples.Example, np.ndarray]], bool]:
    """Those whose answers differ come first. With them, whether the answers are TFLite Micro's."""
    tried = examples.candidates()
    micro = examples.micro_outputs(content, tried)
    outputs = profile.host_outputs(model, [one.input_for(model.graph) for one in tried]) if micro is None else micro
    is_repeat = [any(np.array_equal(own, other) for other in outputs[:row]) for row, own in enumerate(outputs)]
    chosen = np.argsort(is_repeat, kind="stable")[:SELF_TEST_VECTORS]
    return [(tried[row], outputs[row]) for row in chosen], micro is not None


def _checked_profile(model: PlannedModel, vectors: list[tuple[examples.Example, np.ndarray]]) -> profile.Profile:
    measured = profile.measure(model, [example.input_for(model.graph) for example, _ in vectors])
    if measured.checksums != profile.checksums([output for _, output in vectors]):
        raise InputError("the compiled model gives wrong answers in the emulator, so nothing was written: report this")
    return measured


def _path_usage(export: Export) -> ImageCheck | None:
    if not export.path_vectors:
        return None
    with tempfile.TemporaryDirectory() as folder:
        build_image(export.sources | adapter(export.name), "cortex-m4", Path(folder, "image"))
        check = check_image(Path(folder, "image"), "cortex-m4", export.path_vectors, counted=1)
    if check["mismatches"]:
        raise InputError("the C differs from Python in the emulator, so nothing was written: report this")
    return check
