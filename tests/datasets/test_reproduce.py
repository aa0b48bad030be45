"""`make reproduce` with no DATA, against the publishers on loopback."""

import sys
from pathlib import Path

import pytest
import yaml

from tests.datasets.publishers import ENTRIES, deliveries, publish
from tests.support import ROOT, planned_rules, run, run_workflow
from vitalflow.files import read_json

pytestmark = pytest.mark.slow
BRIEF = {
    "datasets": "sets.yaml",
    "benchmark_scale": 0.02,
    "ecg": {
        "default": {"epochs": 2},
        "companions": {"epochs": 1},
        "reference": {"epochs": 1, "loop_epochs": 1, "iterations": 1, "folds": 2},
    },
    "rhythm": {"default": {"epochs": 2}},
    "firmware": {"emulated_records": 2, "export_targets": ["host"]},
    "separation": {
        "steps": 4,
        "pairs": 1,
        "dictionary_clips": 4,
        "heart_rate_clips": 2,
        "marked_clips": 2,
        "benchmark": {"durations_s": [7], "long_s": 12},
    },
    "stress": {"paper_splits": 1},
    "snore": {"segments": 2},
    "ectopy": {"views": 1, "default": {"epochs": 1}},
}


@pytest.fixture
def folder(publisher, releases, tmp_path):
    entries = {name: publish(publisher, name, releases[name], tmp_path) for name in ENTRIES}
    (tmp_path / "sets.yaml").write_text(yaml.safe_dump(entries))
    (tmp_path / "brief.yaml").write_text(yaml.safe_dump(BRIEF))
    return tmp_path


def reproduce(folder):
    variables = [f"BIN={Path(sys.executable).parent}", "READY=", "CORES=2", "ARGS=--configfile brief.yaml"]
    return run(["make", "-f", ROOT / "Makefile", "reproduce", *variables], folder)


def test_reproduce_downloads_everything_through_faults_and_only_once(publisher, releases, folder):
    publisher.faults["Subject02_1.edf"] += [(429, "1"), (503, "1")]
    publisher.faults["biometrics+dataset.zip"] += ["cut"]
    publisher.faults["physionet.org/files/mitdb/1.0.0/100.dat"] += ["wrong"]
    publisher.faults["the-circor-digiscope"] += ["wrong"] * 2
    output = reproduce(folder)
    assert not any(publisher.faults.values())
    assert output.index("To download, about") < output.index("steps done")

    report = (folder / "results/report.html").read_text()
    assert "Left out: CapnoBase" in report
    assert "at a breathing pace, and bouts, were not measured" in report
    assert "simulated stand-in" not in report
    metrics = {path.parent.name: read_json(path) for path in folder.glob("results/*/metrics.json")}
    assert {study["data"] for study in metrics.values()} == {"real"}
    assert metrics["notch"]["pulses_against_ecg"]["methods"]["default"]["f1"]["value"] > 0.95
    assert set(metrics["stress"]["checks"]["breathing"]) == {"bidmc", "drivedb"}
    assert metrics["separation"]["counts"]["people"] == {"heart": 3, "lung": 6}  # two of CirCor's ids are one child
    assert metrics["activity"]["counts"]["people"] == 5
    assert [record["record"] for record in metrics["ectopy"]["by_record"]] == ["100"]
    assert not list((folder / "downloads").iterdir())
    assert read_json(folder / "results/manifest.json")["complete"]

    asked = len(publisher.requests)
    assert "Nothing to be done" in reproduce(folder)
    run_workflow(folder, "data/sources/wisdm/wisdm.zip", "--real", "--configfile", "brief.yaml", "--force")
    assert len(publisher.requests) == asked

    (folder / "mine").mkdir()
    for name, content in deliveries("capnobase", releases["capnobase"]).items():
        (folder / "mine" / name).write_bytes(content)
    words = ["notch", "stress", "--data", "mine", "--configfile", "brief.yaml"]
    again = {"fetch", "stress_checks", "stress_evaluate", "stress", "notch_evaluate", "notch"}
    assert planned_rules(folder, *words) == again


def test_a_failed_run_names_every_set_that_it_lacks_and_keeps_the_others(publisher, folder):
    publisher.files = {path: content for path, content in publisher.files.items() if "circor" not in path}
    publisher.faults["HS.zip"] += ["wrong"] * 2
    words = ["data/separation/account.json", "--records", "all", "--configfile", "brief.yaml"]
    output = run_workflow(folder, *words, succeeds=False)
    assert "not downloaded: hls-cmds, circor." in output
    assert "Traceback" not in output
    assert (folder / "data/sources/sprsound/sprsound.zip").exists()


def test_a_run_does_not_start_on_half_a_copy(publisher, releases, folder):
    (folder / "mine").mkdir()
    (folder / "mine/HS.zip").write_bytes(deliveries("hls-cmds", releases["hls-cmds"])["HS.zip"])
    output = run_workflow(folder, "separation", "--data", "mine", "--configfile", "brief.yaml", succeeds=False)
    assert "lacks LS/" in output
    assert not publisher.requests
