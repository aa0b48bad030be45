"""Programs written against the release keep working."""

import inspect
import pickle
import re
import sys
from functools import reduce
from importlib import import_module
from unittest import mock

import pytest

from tests.released.names import PROMISED, lines_of
from tests.support import run
from vitalflow._released.moved import MOVED_MODULES, MOVED_NAMES
from vitalflow.cli.main import build_parser
from vitalflow.report.cards import render


@pytest.mark.parametrize("module", PROMISED)
def test_every_name_imports_and_takes_its_arguments(module):
    loaded = import_module(module)
    for name, _, arguments in (line.rstrip(")").partition("(") for line in PROMISED[module]):
        found = reduce(getattr, name.split("."), loaded)
        if not arguments:
            continue
        before = arguments.split(", ")
        now = list(inspect.signature(found).parameters.values())
        assert [parameter.name for parameter in now[: len(before)]] == [word.strip("*=") for word in before], name
        optional = [parameter for parameter, word in zip(now, before, strict=False) if word.endswith("=")]
        assert all(parameter.default is not parameter.empty for parameter in optional + now[len(before) :]), name


@pytest.mark.parametrize("line", lines_of("options.txt"))
def test_every_command_keeps_its_options(line, capsys):
    command, *options = line.split()
    with pytest.raises(SystemExit):
        build_parser(command).parse_args([command, "--help"])
    assert set(options) <= set(re.findall(r"-{1,2}[\w-]+", capsys.readouterr().out))


def test_the_tables_hold_only_released_modules():
    assert {f"vitalflow.{old}" for old in MOVED_MODULES | MOVED_NAMES} <= PROMISED.keys()


def test_a_name_that_is_listed_as_moved_has_left_its_module():
    for module, names in MOVED_NAMES.items():
        assert not names.keys() & vars(import_module(f"vitalflow.{module}")).keys(), module


def test_every_form_of_import_works_in_a_fresh_interpreter(tmp_path):
    program = """
import vitalflow.studies
assert vitalflow.studies.snore.STUDY.name == "snore"
from vitalflow.studies import *
assert vitalflow.studies.snore.STUDY in STUDIES and "beats" in SIGNAL_COMMANDS
import vitalflow.report.sections.notch
from vitalflow.studies.ecg import triage
from vitalflow.studies.stress.analyse import *
from vitalflow.studies.notch.detector import *
import vitalflow.datasets.simulate.ecg as simulators
import vitalflow
assert vitalflow.aliases.install() is None and "cli.ecg" in vitalflow.aliases.MOVED
assert vitalflow.report.sections.notch.notch_section and simulators.simulate_ptbxl and PulseDetector
assert triage.triage is vitalflow.triage and find_beats is vitalflow.find_beats and find_pulses is vitalflow.find_pulses
assert triage.__name__ == triage.__spec__.name == "vitalflow.studies.ecg.analyse"
"""
    run([sys.executable, "-W", "error", "-c", program], tmp_path)


def test_a_moved_module_still_runs_as_a_program(tmp_path):
    assert "no such file" in run([sys.executable, "-m", "vitalflow.benchmarks.live", "gone.edf"], tmp_path, False)


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("studies.snore.detect", "studies.snore.default", "MIN_WIDTH"),
        ("studies.stress.analyse", "beats.analyse", "BEAT_BLOCK_S"),
        ("studies.notch.detector", "studies.notch.default", "MIN_FS"),
    ],
)
def test_a_value_patched_through_an_old_path_takes_effect_and_is_undone(old, new, name):
    home = import_module(f"vitalflow.{new}")
    before = getattr(home, name)
    with mock.patch(f"vitalflow.{old}.{name}", 7):
        assert getattr(home, name) == 7
    assert getattr(home, name) == before


def test_a_result_pickled_under_its_old_path_loads():
    pickled = b"cvitalflow.studies.activity.classify\nBurst\n(F8.0\nVrest\ntR."
    assert vars(pickle.loads(pickled)) == {"start_s": 8.0, "level": "rest"}


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        from vitalflow.studies.notch.detector import nothing  # noqa: F401


def test_cards_keep_their_template_names():
    about = {"counts": {"default_tree_nodes": 7, "people": 3}, "data_digest": "", "sources": []}
    assert "7 nodes" in render("activity_card.md", **about, classifiers={"default": {"burst_accuracy": 1}})
