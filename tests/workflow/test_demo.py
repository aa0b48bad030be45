import json
import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support import ROOT, SANITIZING_CC, planned_rules, run, run_workflow
from vitalflow.embed.application import Vectors, adapter, check_image, read_sources
from vitalflow.embed.micro import micro_available
from vitalflow.embed.toolchain import build_image
from vitalflow.errors import InputError
from vitalflow.report.cards import release


def metrics_of(demo, study):
    return json.loads((demo / "results/demo" / study / "metrics.json").read_text())


def test_everything_is_labelled_simulated_and_the_report_stands_alone(demo):
    studies = [path.parent.name for path in (demo / "results/demo").glob("*/metrics.json")]
    report = (demo / "results/demo/report.html").read_text()
    assert "ecg" in studies
    for study in studies:
        assert metrics_of(demo, study)["data"] == "simulated"
        assert f'id="{study}"' in report
    assert "MIT-BIH record 208" in report
    first_screen, _, rest = report.partition("This run, on simulated data")
    assert (first_screen.count("<article>"), first_screen.count("<table>")) == (len(studies) - 1, 0)
    assert first_screen.count("real data)") >= 5
    assert rest.count('<details class="study">') > len(studies)
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', report))
    assert [path.name for path in (demo / "results").iterdir()] == ["demo"]


def test_a_second_run_does_nothing(demo):
    assert "Nothing to be done" in run_workflow(demo)


def test_the_ecg_model_learns_and_runs_alike_on_micro(demo):
    default = metrics_of(demo, "ecg")["default"]
    assert default["test"]["auc"]["value"] > 0.8
    assert default["model"]["macs"] <= 2_000_000
    assert default["model"]["weight_bytes"] <= 24_000
    if micro_available():
        assert default["model"]["micro_vs_litert"] == {"logits_compared": 50, "mismatches": 0}


def test_the_c_array_compiles_and_holds_the_model(demo, tmp_path):
    if not shutil.which("c++"):
        pytest.skip("needs a C++ compiler")
    results = demo / "results/demo/ecg"
    (tmp_path / "main.cc").write_text(
        '#include <cstdio>\n#include "tflite_model.h"\n'
        'int main() { fwrite(tflite_model_array, 1, tflite_model_len, fopen("copy", "wb"));\n'
        "  return (uintptr_t)tflite_model_array % 16; }"
    )
    run(["c++", "-Wall", "-Werror", "-I", results, "main.cc", results / "tflite_model.cc"], tmp_path)
    run(["./a.out"], tmp_path)
    assert (tmp_path / "copy").read_bytes() == (results / "model.tflite").read_bytes()


def test_a_changed_miss_rate_retrains_nothing(demo):
    planned = planned_rules(demo, "--config", "ecg={miss_rate: 0.1}")
    assert {"ecg_thresholds", "ecg_array", "firmware_ecg", "firmware_image"} <= planned
    assert not planned & {"ecg_windows", "ecg_train", "ecg_reference_fit"}


def test_every_application_ran_on_every_target_without_a_mismatch(demo):
    metrics = metrics_of(demo, "firmware")
    applications = {"ecg": metrics["targets"], **metrics["applications"]}
    assert set(applications) == {"ecg", "rhythm", "stress", "notch", "snore", "activity", "ectopy"}
    for targets in applications.values():
        assert {target: result["mismatches"] for target, result in targets.items()} == {
            "host": 0,
            "cortex-m4": 0,
            "rv32imc": 0,
        }
        assert all(result["records"] >= 5 for result in targets.values())


def test_no_versioned_output_names_a_folder_of_this_machine(demo):
    folders = [os.fsencode(f"{folder}/") for folder in (demo.parents[1], ROOT, sys.prefix, Path.home() / ".cache")]
    versioned = [path for name in ("data", "results") for path in (demo / name).rglob("*") if path.is_file()]
    assert len(versioned) > 100
    assert [path for path in versioned if any(folder in path.read_bytes() for folder in folders)] == []


@pytest.mark.parametrize("name", ["rhythm", "stress", "notch", "snore", "activity", "ectopy"])
def test_each_studys_c_equals_python_under_sanitizers(demo, tmp_path, name):
    folder = demo / "results/demo/firmware" / name
    vectors = Vectors.load(folder / "vectors.npz")
    assert len({answer.tobytes() for answer in vectors.expected}) >= 4
    build_image(read_sources(folder / "src") | adapter(name), "host", tmp_path / "image", SANITIZING_CC)
    assert check_image(tmp_path / "image", "host", vectors)["mismatches"] == 0


def test_the_whole_arduino_library_compiles_together(demo, tmp_path):
    if not shutil.which("c++"):
        pytest.skip("needs a C++ compiler")
    zipfile.ZipFile(demo / "results/demo/firmware/Vitalflow-arduino.zip").extractall(tmp_path)
    (tmp_path / "all.cc").write_text(
        '#include "Vitalflow/src/Vitalflow.h"\nvf_notch_state a; vf_snore_state b; vf_rhythm_state c;'
    )
    run(["c++", "-Wall", "-Werror", "-c", "all.cc"], tmp_path)
    listed = (demo / "results/demo/firmware/esp-idf/vitalflow/CMakeLists.txt").read_text()
    assert set(re.findall(r'"(\w+\.c)"', listed)) == {path.name for path in tmp_path.glob("Vitalflow/src/*.c")}


def test_the_separation_benchmark_keeps_to_its_cores(demo):
    grid = json.loads((demo / "results/demo/separation/benchmark.json").read_text())["grid"]
    assert all(row["busy_cores"] <= 1.1 * row["cores"] for row in grid)
    assert set(grid[0]["phases"]) == {"spectrogram", "nmf", "rhythm", "clustering", "reconstruction"}


def test_a_simulated_model_cannot_be_released(demo, tmp_path):
    with pytest.raises(InputError, match="simulated"):
        release("ecg", metrics_of(demo, "ecg"), [], tmp_path)


def test_a_misspelt_key_stops_the_run_by_name(tmp_path):
    output = run_workflow(tmp_path, "--config", "ecg={mis_rate: 0.1}", succeeds=False)
    assert "ecg.mis_rate" in output
    assert "Traceback" not in output


@pytest.mark.slow
def test_an_environment_with_a_space_in_its_path(tmp_path):
    environment = tmp_path / "my env"
    environment.symlink_to(sys.prefix)
    run([environment / "bin/python", "-m", "vitalflow", "run", "data/demo/sources/wisdm/wisdm.zip"], tmp_path)
    assert zipfile.is_zipfile(tmp_path / "data/demo/sources/wisdm/wisdm.zip")


@pytest.mark.slow
def test_the_wheel_carries_the_workflow_and_models(tmp_path, monkeypatch):
    run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], ROOT)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    code = "from vitalflow.studies.ecg.model import *; TriageModel.load(); print(MODELS)"
    assert str(tmp_path) in run([sys.executable, "-c", code], tmp_path)
    assert "ecg_train" in planned_rules(tmp_path)
