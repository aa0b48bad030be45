"""Everything that `vitalflow export` writes for one model, checked before any of it is written."""

import tempfile
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from vitalflow.embed import c_source, examples, packages, profile
from vitalflow.embed._cores import DEFAULT_CORE
from vitalflow.embed._modules import MODULES
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import PlainExport, PlainReport
from vitalflow.embed._wasm import WasmPackage
from vitalflow.embed.application import ImageCheck, Vectors, adapter, check_image, write_sources
from vitalflow.embed.compiler import PlannedModel
from vitalflow.embed.export_report import ExportReport
from vitalflow.embed.graph import read_graph
from vitalflow.embed.self_test import PathCheck, self_test_source
from vitalflow.embed.simplify import for_micro, micro_faults
from vitalflow.embed.tflite_array import array_files_for
from vitalflow.embed.toolchain import build_image, handwritten
from vitalflow.errors import InputError
from vitalflow.files import read_json, write_bytes

SELF_TEST_VECTORS = 4
_BANNER_REACH = 200  # a file that we generate says so within this many characters of its start
# Whose the self-test's right answers are.
_BY_MICRO = "TFLite Micro's"
_BY_OUR_C = "those of the same C on the exporting computer"
_TAKEN_PREFIXES = ("vf_", "tflite_model", "adc_filters", "beats_params", "bench_params")  # of our own headers
_SYSTEM_HEADERS = (
    *("assert", "ctype", "errno", "features", "float", "inttypes", "limits", "locale", "math", "signal"),
    *("stdarg", "stdbool", "stddef", "stdint", "stdio", "stdlib", "string", "time", "unistd", "arduino"),
)


@dataclass(frozen=True)
class Export:
    """A model's C, ready to be checked and written.

    A study's export has a whole path around its network, which leads from a window of samples to the decision.
    """

    name: str
    sources: dict[str, str]
    tflite: bytes
    header: str  # where a reader should start
    network: str  # the prefix of the network's own functions
    constants: dict[str, Any] = field(default_factory=dict)  # for the header of the TFLite Micro array
    path_check: PathCheck | None = None  # a study's window for the self-test
    path_vectors: Vectors | None = None  # a study's records, on which its whole path is measured
    settings: bytes | None = None  # a study's model.json
    flow: PlainExport | None = None  # the same sources, as a study in the common form

    @property
    def origin(self) -> Origin:
        return Origin.of(self.tflite, self.settings)

    @classmethod
    def of_network(cls, content: bytes, name: str) -> "Export":
        """Compile a bare TFLite model, with `name` as the prefix of its files and functions."""
        lower_name = c_source.identifier(name).lower()
        if lower_name.startswith(_TAKEN_PREFIXES) or lower_name in _SYSTEM_HEADERS:
            raise InputError(f"--name {name} would clash with a header of C or of vitalflow: choose another")
        sources = PlannedModel.of(content).sources(name) | handwritten("kernels")
        return cls(name, sources, tflite=content, header=f"{name}.h", network=name)


class _KnownAnswers(NamedTuple):
    """The self-test's inputs, and the outputs that the network must give for them."""

    chosen: list[examples.Example]
    outputs: list[np.ndarray]
    by_micro: bool  # otherwise the outputs are those of our own C on this computer


class _Contents(NamedTuple):
    """What an export puts into its folder."""

    files: dict[str, str]  # by their paths within it
    arduino_library: dict[str, str]  # the entries of the zip
    report: ExportReport | PlainReport
    wasm: WasmPackage | None = None


def write_export(export: Export, folder: Path, measured: bool, arduino: bool, esp_idf: bool) -> ExportReport:
    """Write the sources, self-test, report and packages into the folder, and return the report.

    With `measured`, the C is first run in the emulator, and nothing is written if an answer is wrong.
    """
    kinds = [kind for kind, is_wanted in (("arduino", arduino), ("esp-idf", esp_idf)) if is_wanted]
    return cast(ExportReport, _write(export, folder, DEFAULT_CORE if measured else None, kinds))


def _write(
    export: Export | PlainExport, folder: Path, core: str | None, kinds: Collection[str]
) -> ExportReport | PlainReport:
    """Write an export with these kinds of package, after checking and measuring it on a core, if one is given."""
    _refuse_clashing_names(export, folder)
    contents = _contents(export, folder, core, kinds)
    _refuse_to_replace_users_files(folder, contents.files)
    if contents.wasm:  # first, as its build can fail
        write_bytes(folder / _wasm_path(export.name), contents.wasm.binary())
    write_sources(folder, contents.files)
    if "arduino" in kinds:
        packages._write_zip(contents.arduino_library, folder / f"{export.name}-arduino.zip")
    return contents.report


def _wasm_path(name: str) -> str:
    return f"wasm/{name}/{name}.wasm"


def _contents(export: Export | PlainExport, folder: Path, core: str | None, kinds: Collection[str]) -> _Contents:
    own = _of_plain(export, core) if isinstance(export, PlainExport) else _of_network(export, folder, core)
    files = own.files | own.report.files()
    if not _is_users_file(folder / "CMakeLists.txt"):
        files |= export.origin.named_in({"CMakeLists.txt": packages.CMAKE_LISTS})
    sources = {name: files[name] for name in export.sources}
    for kind in MODULES.keys() & set(kinds):
        module = MODULES[kind](export.name, sources)
        if isinstance(export, PlainExport):
            module |= {f"examples/{name}": text for name, text in export.board_examples.get(kind, {}).items()}
        files |= {f"{kind}/{export.name}/{name}": text for name, text in module.items()}
    if "wasm" not in kinds:
        return own._replace(files=files)
    wasm = _wasm_package(export)
    files |= {f"wasm/{export.name}/{name}": text for name, text in export.origin.named_in(wasm.texts).items()}
    return own._replace(files=files, wasm=wasm)


def _wasm_package(export: Export | PlainExport) -> WasmPackage:
    if isinstance(export, PlainExport):
        return WasmPackage.of_flow(export.form, export.sources)
    if export.flow:
        return WasmPackage.of_flow(export.flow.form, export.sources)
    return WasmPackage.of_network(export.network, read_graph(export.tflite), export.sources)


def _of_plain(export: PlainExport, core: str | None) -> _Contents:
    sources = export.origin.named_in(export.sources)
    self_test_path = f"test/{export.name}_self_test.c"
    files = sources | export.origin.named_in(packages._cmake_plain_library(export.name, sources))
    files |= _test_and_example(export, f"{export.name}_self_test")
    sketches = export.board_examples.get("arduino", {})
    arduino_library = packages._arduino_plain(export.name, export.header, sources, files[self_test_path], sketches)
    report = PlainReport(export, export.checked(core), core) if core else PlainReport(export, None)
    return _Contents(files, arduino_library, report)


def _test_and_example(flow: PlainExport, test_name: str) -> dict[str, str]:
    self_test = flow.origin.named_in({f"test/{test_name}.c": flow.known.self_test(flow.form, test_name)})
    return self_test | {f"example/{flow.name}_example.c": flow.example}


def _of_network(export: Export, folder: Path, core: str | None) -> _Contents:
    model = PlannedModel.of(export.tflite)
    answers = _known_answers(export.tflite, model)
    report = ExportReport(
        name=export.name,
        network=export.network,
        model=model,
        profile=_checked_profile(model, answers, core) if core else None,
        path=_checked_path(export, core) if core else None,
        by_micro=answers.by_micro,
        answers_vary=len({output.tobytes() for output in answers.outputs}) > 1,
        mended=micro_faults(read_graph(export.tflite)),
        origin=export.origin,
        flow=export.flow.checked(core) if export.flow and core else None,
        core=core or DEFAULT_CORE,
    )
    self_test_path = f"test/{export.name}_self_test.c"
    files = dict(export.sources)
    files |= array_files_for(folder, export.name, for_micro(export.tflite), export.constants)
    cmake_library = packages._cmake_network_and_flow if export.flow else packages.cmake_library
    files |= cmake_library(export.name, export.sources)
    files[self_test_path] = _self_test(export, model, answers)
    files = export.origin.named_in(files)
    if export.flow:
        files |= _test_and_example(export.flow, f"{export.name}_flow_self_test")
    sources = {name: files[name] for name in export.sources}
    if export.path_check:  # a study has sketches of its own
        return _Contents(files, packages._arduino_library(sources), report)
    return _Contents(files, packages._arduino_model(export.name, sources, files[self_test_path]), report)


def _known_answers(content: bytes, model: PlannedModel) -> _KnownAnswers:
    """Choose the self-test's inputs, putting first those whose outputs differ from all before them.

    Those of a model that keeps state stay in order, as each answer depends on the inputs before it.
    """
    candidates = examples.candidates()
    outputs = examples.micro_outputs(content, candidates)
    by_micro = outputs is not None
    if outputs is None:
        outputs = profile.host_outputs(model, [example.input_for(model.graph) for example in candidates])
    is_repeat = [_is_among(output, outputs[:row]) for row, output in enumerate(outputs)]
    order = np.arange(len(outputs)) if model.graph.state else np.argsort(is_repeat, kind="stable")
    rows = order[:SELF_TEST_VECTORS]
    return _KnownAnswers([candidates[row] for row in rows], [outputs[row] for row in rows], by_micro)


def _is_among(output: np.ndarray, others: np.ndarray) -> bool:
    return any(np.array_equal(output, other) for other in others)


def _self_test(export: Export, model: PlannedModel, answers: _KnownAnswers) -> str:
    vectors = list(zip(answers.chosen, answers.outputs, strict=True))
    origin = _BY_MICRO if answers.by_micro else _BY_OUR_C
    return self_test_source(export.name, export.header, export.network, model.graph, vectors, origin, export.path_check)


def _checked_profile(model: PlannedModel, answers: _KnownAnswers, core: str) -> profile.Profile:
    """Measure the network in the emulator, and refuse it if it does not give the known answers there."""
    measured = profile.measure(model, [example.input_for(model.graph) for example in answers.chosen], core)
    if measured.checksums != profile.checksums(answers.outputs):
        raise InputError("the compiled model gives wrong answers in the emulator, so nothing was written: report this")
    return measured


def _checked_path(export: Export, core: str) -> ImageCheck | None:
    """Measure a study's whole path in the emulator, and refuse it if it differs from Python there."""
    if not export.path_vectors:
        return None
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder, "image")
        build_image(export.sources | adapter(export.name), core, image)
        check = check_image(image, core, export.path_vectors, counted=1)
    if check["mismatches"]:
        raise InputError("the C differs from Python in the emulator, so nothing was written: report this")
    return check


def _refuse_clashing_names(export: Export | PlainExport, folder: Path) -> None:
    """Let a model replace its own earlier export, but no part of another's. Their reports say who is there."""
    our_prefixes = _prefixes(export.name, export.network)
    for path in folder.glob("*_report.json"):
        if _is_users_file(path):
            continue
        report = read_json(path)
        name = report.get("name", "")
        network = report.get("network", "")
        is_same_model = name == export.name and network == export.network
        if not is_same_model and our_prefixes & _prefixes(name, network):
            raise InputError(f"{folder} holds the model {name}, whose names would clash: give another --out or --name")


def _prefixes(name: str, network: str) -> set[str]:
    """Return the prefixes of an export's files and macros, in lower case, as macros and some disks ignore case."""
    prefixes = {name, network}
    if name != network:  # a study, which has a header of parameters too
        prefixes.add(f"{name}_params")
    return {prefix.lower() for prefix in prefixes}


def _refuse_to_replace_users_files(folder: Path, files: dict[str, str]) -> None:
    """Refuse a folder in which one of these files, given with their new text, exists and is not ours."""
    # Our handwritten sources have no banner. One that differs is taken for an earlier release's only beside an export.
    holds_an_export = any(not _is_users_file(path) for path in folder.glob("*.[ch]") if path.is_file())
    for file, text in files.items():
        has_banner = c_source.GENERATED in text[:_BANNER_REACH]
        if not has_banner and holds_an_export:
            continue
        if _is_users_file(folder / file) and (folder / file).read_bytes() != text.encode():
            raise InputError(f"{folder / file} is not vitalflow's, and would be lost: give another --out or --name")


def _is_users_file(path: Path) -> bool:
    """Tell whether the file exists, and lacks the banner that says we generated it."""
    return path.is_file() and c_source.GENERATED.encode() not in path.read_bytes()[:_BANNER_REACH]
