"""Every study has the same shape, and all that lists studies agrees with the one list."""

import ast
import re
from importlib import import_module

import pytest

import vitalflow
from tests.support import ROOT, run_workflow
from tests.typed import problems
from vitalflow.datasets.catalog import load_catalog
from vitalflow.files import read_json
from vitalflow.pipeline.config import read_yaml
from vitalflow.report.figures import RELEASED
from vitalflow.resources import MODELS, PACKAGE
from vitalflow.studies import SIGNAL_COMMANDS, STUDIES
from vitalflow.studies.comparison import Comparison, compared

PARTS = ("analyse", "data", "simulate", "reference", "default", "evaluate", "metrics", "command", "plots", "section")
NAMES = [study.name for study in STUDIES]
each_study = pytest.mark.parametrize("study", STUDIES, ids=NAMES)


@each_study
def test_a_study_has_every_part_under_its_usual_name(study):
    name = study.name
    package = PACKAGE / "studies" / name
    in_package = [package / file for file in (*(f"{part}.py" for part in PARTS), "card.md", "results.md")]
    released = [MODELS / name / file for file in ("card.md", *study.model_files)]
    elsewhere = [
        f"workflow/rules/{name}.smk",
        f"scripts/{name}/evaluate.py",
        f"tests/studies/{name}",
        f"docs/{name}.md",
    ]
    assert [path for path in (*in_package, *released, *(ROOT / path for path in elsewhere)) if not path.exists()] == []
    firmware = [f"firmware/{name}/vf_{name}.h", f"firmware/apps/{name}.c", f"scripts/{name}/firmware.py"]
    assert {path.exists() for path in (package / "firmware.py", *(ROOT / path for path in firmware))} == {
        study.has_firmware
    }
    assert f"(docs/{name}.md)" in (ROOT / "README.md").read_text()

    assert getattr(vitalflow, study.function).__module__ == study.module("analyse")
    assert set(import_module(study.module("simulate")).SIMULATORS) == set(study.datasets)
    assert callable(getattr(import_module(study.module("section")), f"{name}_section"))
    assert (package / "_experiment.py").exists() == bool(study.sweep)
    assert study.commands[0].module == study.module("command")
    assert {headline.path for headline in study.headlines} <= read_json(RELEASED)["figures"].keys()


def test_the_list_holds_every_study_and_no_other_file_bears_ones_name():
    assert {path.parent.name for path in PACKAGE.glob("studies/*/__init__.py")} == set(NAMES)
    words = {*NAMES, *(study.commands[0].name for study in STUDIES)}
    outside = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.*") if "__pycache__" not in path.parts]
    outside = [path for path in outside if path.parts[0] not in ("studies", "models")]
    assert [path for path in outside if words & set(re.split(r"[/_.]", str(path)))] == []


@pytest.mark.parametrize("command", SIGNAL_COMMANDS.values(), ids=list(SIGNAL_COMMANDS))
def test_a_command_has_what_the_list_promises(command):
    module = import_module(command.module)
    assert "examples:" in module.__doc__
    assert hasattr(module, "analyse") == command.analyses_files
    assert not command.benchmark or callable(import_module(command.benchmark).time_command)


def test_the_settings_agree_with_the_list():
    schema = read_yaml(ROOT / "workflow/schemas/config.yaml")["properties"]
    with_sheets = {name for name, layout in schema.items() if "sheet" in layout.get("properties", {})}
    defaults = read_yaml(ROOT / "config/config.yaml")
    assert with_sheets == {name for name, value in defaults.items() if isinstance(value, dict) and "sheet" in value}
    assert with_sheets == set(NAMES)


def test_the_data_sets_agree_with_the_list():
    for name, source in load_catalog().items():
        assert set(source.needed_by) - {"firmware"} == {study.name for study in STUDIES if name in study.datasets}


def test_dvc_agrees_with_the_list():
    dvc = read_yaml(ROOT / "dvc.yaml")
    stages = dvc["stages"]

    def below(folder, paths):
        return {path.removeprefix(folder).partition("/")[0] for path in paths if path.startswith(folder)}

    assert list(stages) == ["source", *NAMES, "firmware", "report"]
    assert set(stages["source"]["foreach"]) == {name for study in STUDIES for name in study.datasets}
    for study in STUDIES:
        assert below("${data}/sources/", stages[study.name]["deps"]) == set(study.datasets)
    in_c = {study.name for study in STUDIES if study.has_firmware or study.exported}
    assert below("${results}/", stages["firmware"]["deps"]) == in_c
    assert below("${results}/", stages["report"]["deps"]) == {*NAMES, "firmware"}
    assert dvc["metrics"][1:] == [f"${{results}}/{name}/headline.json" for name in (*NAMES, "firmware")]
    locked = read_yaml(ROOT / "dvc.lock")["stages"]
    assert set(locked) == {*(f"source@{name}" for name in stages["source"]["foreach"]), *stages} - {"source"}


@pytest.mark.slow
def test_the_slurm_profile_sizes_every_rule_of_every_study(tmp_path):
    sized = read_yaml(ROOT / "workflow/profiles/slurm/config.yaml")["set-resources"]
    rules = set(run_workflow(tmp_path, "--real", "--list-rules").split())
    for study in STUDIES:
        of_study = re.findall(r"^rule (\w+):", (ROOT / f"workflow/rules/{study.name}.smk").read_text(), re.M)
        assert all(study.name in rule.split("_") for rule in of_study)
        assert set(of_study) <= rules
        assert set(of_study) - set(sized) == {study.name}  # its target runs nothing


@each_study
def test_a_studys_metrics_are_as_typed(demo, study):
    metrics = read_json(demo / f"results/demo/{study.name}/metrics.json")
    module = import_module(study.module("metrics"))
    assert problems(metrics, module.Metrics) == []
    assert metrics["comparison"] == module.compare_methods(metrics)
    assert metrics["comparison"]["reference"]


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"default": 1}, "/default is 1, not"),
        ({"default": {"value": 1}}, "/default/ci95 is missing"),
        ({"best": 2}, "/best is not in Comparison"),
        ({"peers": {"a": {"value": 1, "ci95": [0, "1"]}}}, "/peers/a/ci95/1 is '1', not"),
    ],
)
def test_the_check_of_layouts_finds_each_kind_of_fault(change, problem):
    sound = compared("AUC", "real", {"default": 1, "paper": None}, ("paper",))
    assert problems(sound, Comparison) == []
    [found] = problems(sound | change, Comparison)
    assert found.startswith(problem)


@pytest.mark.parametrize(
    ("file", "module", "layout"),
    [
        ("firmware/metrics.json", "report.firmware", "Metrics"),
        ("separation/benchmark.json", "studies.separation.metrics", "Timing"),
    ],
)
def test_the_other_results_are_as_typed(demo, file, module, layout):
    assert (
        problems(read_json(demo / "results/demo" / file), getattr(import_module(f"vitalflow.{module}"), layout)) == []
    )


def test_one_constant_to_a_line():
    for path in PACKAGE.rglob("*.py"):
        assignments = [node for node in ast.parse(path.read_bytes()).body if isinstance(node, ast.Assign)]
        assert not [node.lineno for node in assignments if isinstance(node.targets[0], ast.Tuple)], path
