"""Files that the release 947ac6b wrote from simulated data open whole, and give the answers that it gave."""

import shutil
import zipfile
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import soundfile

import vitalflow
from tests.support import run_workflow
from tests.typed import problems
from vitalflow.datasets.archive import describe_data
from vitalflow.files import read_json
from vitalflow.monitor.profile import Profile
from vitalflow.pipeline.ledger import adopt_restored_outputs
from vitalflow.pipeline.snakemake_records import read_record
from vitalflow.report.figures import read_metrics
from vitalflow.studies import STUDIES
from vitalflow.studies.notch.marks import marks_of, read_marked_pulses
from vitalflow.studies.separation.analyse import load_model

WRITTEN = Path(__file__).with_name("written")
ANSWERS = read_json(WRITTEN / "answers.json")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(WRITTEN, tmp_path, dirs_exist_ok=True)
    zipfile.ZipFile(WRITTEN / "demo-run.zip").extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "line", ["ecg capture.edf", "stress capture.edf", "notch capture.edf", "activity wrist.csv --fs 20"]
)
def test_its_models_give_the_same_answers(folder, cli, line):
    command, *words = line.split()
    status, [answer], _ = cli(command, *words, "--model", f"results/demo/{command}")
    key = "pulses" if command == "notch" else "windows"
    assert (status, len(answer[key])) == (0, len(ANSWERS[command][key]))
    for now, before in zip(answer[key], ANSWERS[command][key], strict=True):
        assert {name: now[name] for name in before} == pytest.approx(before, abs=2e-4)


def test_its_separation_model_gives_the_same_sound():
    parts = vitalflow.separate(*soundfile.read(WRITTEN / "chest.wav"), model=load_model(WRITTEN / "separation"))
    assert parts.heart[::200] == pytest.approx(ANSWERS["separation"]["heart"], abs=1e-4)
    assert parts.heart_rate_bpm == pytest.approx(ANSWERS["separation"]["heart_rate_bpm"], abs=0.01)


def test_its_metrics_are_read_in_the_common_words(folder):
    metrics = read_metrics("results/demo")
    for study in (study for study in STUDIES if study.name in metrics):
        layout = import_module(study.module("metrics")).Metrics
        assert problems(metrics[study.name], layout) == []
    assert len(metrics) == 7
    activity = metrics["activity"]
    notch = metrics["notch"]
    assert activity["comparison"]["reference"] == {"j48": activity["classifiers"]["j48"]["burst_accuracy"]}
    assert notch["comparison"]["reference"]["adaptive"] == notch["notch"]["as recorded"]["adaptive"]["mae_ms"]


@pytest.mark.slow
def test_its_results_folder_is_adopted_by_its_ledger_and_run_on(folder):
    adopt_restored_outputs(["data/demo", "results/demo"])
    assert read_record("results/demo/activity/model.json")["rule"] == "activity_fit"
    before = read_json("results/demo/activity/metrics.json")
    assert describe_data(["data/demo/sources/wisdm/wisdm.zip"])["data_digest"] == before["data_digest"]
    assert "made by an earlier vitalflow" in run_workflow(folder, "results/demo/activity/model.json")
    assert read_json("results/demo/manifest.json", 1)["complete"]
    assert "results/demo/activity/metrics.json" in read_json("results/demo/activity/.ledger.json", 1)["outputs"]


def test_its_profile_keeps_all_that_was_learned(folder):
    stored = read_json("profile.json")
    profile = Profile.load("profile.json")
    assert {"format_version": 1, **asdict(profile)} == stored
    assert profile.tallies["rest"].range[0] < 68 < profile.tallies["rest"].range[1]


def test_its_marks_open(folder):
    pulses, _ = read_marked_pulses("marks.sqlite")
    found = [[pulse.person, pulse.fs, pulse.notch_s, len(pulse.samples), pulse.samples.sum()] for pulse in pulses]
    assert found == [pytest.approx(row) for row in ANSWERS["marks"]]
    assert len(marks_of("marks.sqlite", "capture", "simulator")) == 2


def test_its_saved_capture_opens():
    recording = vitalflow.open_recording(WRITTEN / "capture.edf")
    found = [[c.name, c.fs, c.unit, c.samples, np.abs(c.read()).sum()] for c in recording.channels]
    assert found == [pytest.approx(row) for row in ANSWERS["capture"]]
    assert str(recording.start) == "2024-02-01 23:10:00"
