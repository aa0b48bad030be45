import json
import os
import resource
import shutil
import sys
from pathlib import Path

import pytest
import yaml

from tests.support import ROOT, VITALFLOW, kill_when, planned_rules, repeatable_outputs, rules_named, run, run_workflow
from vitalflow.cli.main import main
from vitalflow.files import read_json, write_json
from vitalflow.report.figures import RELEASED

PROJECT_FILES = (
    "src",
    "scripts",
    "workflow",
    "config",
    "firmware",
    "Snakefile",
    "dvc.yaml",
    ".dvcignore",
    ".gitignore",
)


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


@pytest.fixture
def checkout(demo, tmp_path, monkeypatch):
    """A copy of the project that imports its own code, with the demo's results copied in without dates or records."""
    folder = tmp_path / "a checkout"
    (folder / ".dvc").mkdir(parents=True)
    (folder / "docs").mkdir()
    for root, name in [
        *((ROOT, name) for name in (*PROJECT_FILES, ".dvc/config", ".dvc/.gitignore", "docs/metrics.json")),
        (demo, "data"),
        (demo, "results"),
    ]:
        if (root / name).is_dir():
            shutil.copytree(
                root / name, folder / name, copy_function=shutil.copy, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(root / name, folder / name)
    monkeypatch.setenv("PYTHONPATH", str(folder / "src"))
    return folder


def test_changed_library_code_reruns_its_own_study_only(checkout):
    assert planned_rules(checkout) == set()
    with (checkout / "src/vitalflow/studies/notch/fit.py").open("a") as file:
        file.write("\nCHANGED = True\n")
    planned = planned_rules(checkout)
    assert {"notch_fit", "notch_evaluate", "firmware_notch", "report"} <= planned
    assert not [
        rule
        for rule in planned
        if rule.startswith(("ecg", "rhythm", "separation", "stress", "snore", "activity", "simulate"))
    ]


def test_dvc_round_trip(checkout, tmp_path, monkeypatch):
    pytest.importorskip("dvc")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("DVC_NO_ANALYTICS", "1")
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path / "site"))
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.org")

    def do(line, folder=checkout):
        return run(line.split(), folder)

    def rules_run(folder):
        """By the runs since the last look. The screen names only some."""
        logs = list((folder / "logs/runs").glob("*.log"))
        assert logs
        text = "".join(log.read_text() for log in logs)
        shutil.rmtree(folder / "logs/runs")
        return rules_named(text)

    shutil.rmtree(checkout / "logs/runs", ignore_errors=True)
    (checkout / "config/versioned.yaml").write_text("mode: simulated\ndata: data/demo\nresults: results/demo\n")
    do("git init -q")
    do("dvc repro")
    assert rules_run(checkout) == set()  # DVC repeats nothing of Snakemake's
    assert "up to date" in do("dvc status")
    run(["dvc", "remote", "add", "-d", "store", tmp_path / "remote"], checkout)
    do("git add -A"), do("git commit -qm results"), do("dvc push")
    do("dvc plots show")
    assert "ecg_trade_off" in (checkout / "dvc_plots/index.html").read_text()

    clone = tmp_path / "clone"
    run(["git", "clone", "-q", checkout, clone], tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(clone / "src"))
    do("dvc pull", clone)
    shutil.rmtree(clone / "results/demo/firmware/ecg")
    (clone / "results/demo/firmware/metrics.json").unlink()
    run_workflow(clone, "firmware")
    built = rules_run(clone)
    assert "firmware_image" in built
    assert "ecg_train" not in built
    image = "results/demo/firmware/ecg/cortex-m4.elf"
    assert (clone / image).read_bytes() == (checkout / image).read_bytes()

    do("dvc exp run --single-item ecg -S config/config.yaml:ecg.miss_rate=0.3", clone)
    experiment = rules_run(clone)
    assert "ecg_thresholds" in experiment
    assert "ecg_train" not in experiment
    changes = json.loads(do("dvc metrics diff --json", clone))["results/demo/ecg/metrics.json"]
    assert changes["settings.miss_rate"]["new"] == 0.3
    assert changes["default.thresholds.normal_up_to"]["diff"] > 0

    run_workflow(clone, "results/demo/firmware/ecg/host.json")
    do("git checkout -q .", clone), do("dvc checkout --force ecg", clone)
    assert planned_rules(clone, "ecg") == set()  # Snakemake undoes nothing of DVC's,
    assert "firmware_ecg" in planned_rules(clone, "firmware")  # and sees what was built on the other model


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
