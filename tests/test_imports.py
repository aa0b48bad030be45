"""Who may import whom."""

import ast
import sys
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT, run
from vitalflow._released.moved import MOVED_MODULES, MOVED_NAMES
from vitalflow.resources import PACKAGE
from vitalflow.studies import STUDIES

# Each may import those before it. All before `studies` know no study.
LAYERS = (
    *("collector", "errors", "resources", "progress", "files"),
    *("dsp", "learn", "recordings", "pipeline", "embed", "datasets", "drawing", "terminal", "beats"),
    "studies",
    *("monitor", "web", "live", "app", "experiments", "report", "benchmarks", "cli"),
    "_released",
)
WORK_FROM_THE_LIST = ("experiments", "report", "benchmarks", "cli")
NAMES = {study.name for study in STUDIES}


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py") if path.parent != PACKAGE or path.name[0] != "_"}


def imported(path):
    """Every module that a file names, also inside functions."""
    names = set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:  # only _released, the top layer, is relative
            paths = {f"{node.module}.{alias.name}" for alias in node.names}
            names |= {path if path in MODULES or path[10:] in MOVED_MODULES else node.module for path in paths}
    return names


IMPORTS = {
    module: {name for name in imported(path) if name.startswith("vitalflow.")} for module, path in MODULES.items()
}


def layer(module):
    return module.split(".")[1]


def study_of(module):
    parts = module.split(".")
    return parts[2] if layer(module) == "studies" and parts[2:] and parts[2] in NAMES else None


def offenders(is_wrong):
    return sorted(
        f"{module} imports {name}" for module in IMPORTS for name in IMPORTS[module] if is_wrong(module, name)
    )


def test_no_layer_imports_a_higher_one():
    assert offenders(lambda module, name: LAYERS.index(layer(name)) > LAYERS.index(layer(module))) == []


def test_no_study_imports_another():
    assert offenders(lambda module, name: study_of(module) and study_of(name) not in (None, study_of(module))) == []


def test_the_commands_and_the_report_name_no_study():
    assert offenders(lambda module, name: layer(module) in WORK_FROM_THE_LIST and study_of(name)) == []


def test_there_is_no_cycle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(MODULES)


def test_our_own_code_uses_no_old_path():
    files = [*MODULES.values(), *(ROOT / "scripts").rglob("*.py")]
    names = {name for path in files for name in imported(path) if name.startswith("vitalflow.")}
    assert names <= MODULES.keys()


def test_our_own_code_takes_no_name_from_its_old_module():
    """It would work, through the hook, but a type checker would not see it."""
    for path in [*MODULES.values(), *(ROOT / "scripts").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                assert not node.level or path.parent.name == "_released", path
                gone = MOVED_NAMES.get(node.module.removeprefix("vitalflow."), {})
                assert not gone.keys() & {alias.name for alias in node.names}, path


def test_only_the_hook_is_imported_from_the_code_for_earlier_releases():
    files = [*PACKAGE.rglob("*.py"), *(ROOT / "scripts").rglob("*.py")]
    uses = [(path, name) for path in files for name in imported(path) if name.startswith("vitalflow._released")]
    assert uses == [(PACKAGE / "__init__.py", "vitalflow._released.hook")]


def test_in_a_study_only_commands_print_and_only_plots_and_sections_draw():
    commands = {command.module for study in STUDIES for command in study.commands}
    for module, path in ((module, path) for module, path in MODULES.items() if study_of(module)):
        calls = [node.func for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)]
        names = {call.id for call in calls if isinstance(call, ast.Name)}
        assert "print" not in names or module in commands or path.stem == "benchmark", module
        assert "new_figure" not in names or path.stem in ("plots", "section"), module


@pytest.mark.parametrize(
    ("statement", "heavy"),
    [
        ("import vitalflow", "numpy"),
        ("import vitalflow.cli.main", "numpy"),
        ("from vitalflow import triage", "scipy pandas matplotlib"),
        ("import vitalflow.beats.command", "vitalflow.recordings.tables.table"),
        ("import vitalflow.monitor.command, vitalflow.studies.rhythm.command", "scipy pandas sleepecg"),
        ("import vitalflow.studies.stress.command, vitalflow.beats.analyse", "scipy pandas sleepecg"),
        ("import vitalflow.studies.separation.command", "scipy numba pyfftw"),
        ("from vitalflow import *", "tensorflow snakemake sklearn matplotlib"),
    ],
)
def test_imports_are_lazy(tmp_path, statement, heavy):
    loaded = run([sys.executable, "-c", f"{statement}; import sys; print(*sys.modules)"], tmp_path).split()
    assert not set(heavy.split()) & set(loaded)
