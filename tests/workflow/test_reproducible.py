import resource

import pytest
import yaml

from tests.support import ROOT, VITALFLOW, kill_when, planned_rules, repeatable_outputs, run, run_workflow
from vitalflow.cli.main import main
from vitalflow.files import read_json, write_json
from vitalflow.report.figures import RELEASED


def logged(folder, name, text=""):
    path = folder / "logs/demo" / name
    return lambda: path.exists() and text in path.read_text()


def test_one_core_killed_runs_and_a_full_disk_give_the_same_bytes(demo, tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    output = run([*VITALFLOW, "run", "ecg", "--cores", "1"], tmp_path, succeeds=False, preexec_fn=small_disk)
    assert "File too large" in output
    kill_when(tmp_path, logged(tmp_path, "ecg/windows.log", "chapman"), "ecg", "--cores", "1")
    kill_when(tmp_path, logged(tmp_path, "ecg/train.log", "epoch 3 "), "ecg", "--cores", "1")
    kill_when(tmp_path, (tmp_path / "results/demo/firmware/ecg/src").exists, "firmware", "--cores", "1")
    run_workflow(tmp_path, "--cores", "1")
    assert len(repeatable_outputs(demo)) > 70
    assert repeatable_outputs(tmp_path) == repeatable_outputs(demo)
    assert not list(tmp_path.rglob(".partial-*"))


def test_the_manifest_names_versions_config_and_inputs(demo):
    manifest = read_json(demo / "results/demo/manifest.json", 1)
    assert manifest["complete"]
    assert "numpy" in manifest["packages"]
    assert manifest["config"]["ecg"]["miss_rate"] == 0.01
    assert len(manifest["inputs"]["data/demo/sources/ptb-xl/ptb-xl.zip"]) == 64


def test_changed_library_code_reruns_its_own_study_only(checkout):
    assert planned_rules(checkout) == set()
    with (checkout / "src/vitalflow/studies/notch/fit.py").open("a") as file:
        file.write("\nCHANGED = True\n")
    planned = planned_rules(checkout)
    assert {"notch_fit", "notch_evaluate", "firmware_notch", "report"} <= planned
    assert not [
        rule
        for rule in planned
        if rule.startswith(("ecg", "rhythm", "separation", "stress", "snore", "activity", "ectopy", "simulate"))
    ]


@pytest.mark.slow
def test_the_papers_thousand_iterations_can_be_planned(tmp_path):
    settings = "ecg={reference: {iterations: 1000, folds: 8}}"
    output = run_workflow(tmp_path, "ecg", "--dry-run", "--quiet", "rules", "--config", settings)
    assert ["ecg_reference_fit", "8000"] in [line.split() for line in output.splitlines()]


def test_the_slurm_profile_sizes_and_groups_rules_that_exist(tmp_path):
    profile = yaml.safe_load((ROOT / "workflow/profiles/slurm/config.yaml").read_text())
    rules = set(run_workflow(tmp_path, "--real", "--list-rules").split())
    assert {*profile["set-resources"], *profile["groups"]} <= rules
    assert "--exclusive" in profile["set-resources"]["separation_benchmark"]["slurm_extra"]


@pytest.mark.parametrize(("shift", "status"), [(0.002, 0), (0.004, 1)])
def test_verify_holds_a_run_to_its_tolerance(tmp_path, capsys, shift, status):
    value = read_json(RELEASED)["figures"]["activity/classifiers/default/burst_accuracy"] - shift
    scores = {"default": {"burst_accuracy": {"value": value}}}
    write_json(
        tmp_path / "activity/metrics.json",
        {"format_version": 1, "data": "real", "data_digest": "", "classifiers": scores},
    )
    assert main(["verify", str(tmp_path)]) == status
    assert "(other data)" in capsys.readouterr().out


def test_verify_refuses_the_demo(demo, capsys):
    assert main(["verify", str(demo / "results/demo")]) == 2
    assert "no run on real data" in capsys.readouterr().err


@pytest.mark.parametrize("gpus", [0, 1])
def test_training_asks_for_a_gpu_only_when_told_to(tmp_path, gpus):
    output = run_workflow(tmp_path, "results/demo/ecg/model.tflite", "--dry-run", "--config", f"training_gpus={gpus}")
    assert output.count("gpu=") == gpus
