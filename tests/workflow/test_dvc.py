"""DVC versions what Snakemake makes, and neither repeats or undoes the other's work."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.datasets.publishers import sample, zipped
from tests.support import copy_project, planned_rules, rules_run, run, run_workflow
from vitalflow.files import read_json
from vitalflow.pipeline.config import resolve_config

DEMO = "mode: simulated\ndata: data/demo\nresults: results/demo\n"


@pytest.fixture(autouse=True)
def dvc_environment(tmp_path, monkeypatch):
    pytest.importorskip("dvc")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("DVC_NO_ANALYTICS", "1")
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path / "site"))
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.org")


def do(folder, *lines, succeeds=True):
    return "".join(run(line.split(), folder, succeeds) for line in lines)


def commit_all(folder):
    do(folder, "git init -q", "git add -A", "git commit -qm start")


def test_dvc_round_trip(checkout, tmp_path):
    (checkout / "config/versioned.yaml").write_text(DEMO)
    do(checkout, "git init -q", "dvc repro")
    assert rules_run(checkout) == set()  # DVC repeats nothing of Snakemake's
    assert "up to date" in do(checkout, "dvc status")
    run(["dvc", "remote", "add", "-d", "store", tmp_path / "remote"], checkout)
    do(checkout, "git add -A", "git commit -qm results", "dvc push", "dvc plots show")
    assert "ecg_trade_off" in (checkout / "dvc_plots/index.html").read_text()
    table = do(checkout, "dvc metrics show").splitlines()
    assert len(table) <= 20
    assert max(map(len, table)) <= 120
    auc = read_json(checkout / "results/demo/ecg/metrics.json")["default"]["test"]["auc"]["value"]
    assert [line for line in table if line.startswith("results/demo/ecg/") and f" {round(auc, 5)} " in line]

    clone = tmp_path / "clone"
    run(["git", "clone", "-q", checkout, clone], tmp_path)
    do(clone, "dvc pull")
    assert not [path for path in (clone / "results").rglob("*") if "benchmark" in path.name or "timed" in path.name]
    assert planned_rules(clone) == {"separation_benchmark", "separation_section", "report", "all"}
    shutil.rmtree(clone / "results/demo/firmware/ecg")
    (clone / "results/demo/firmware/metrics.json").unlink()
    run_workflow(clone, "firmware")
    built = rules_run(clone)
    assert "firmware_image" in built
    assert "ecg_train" not in built
    assert "up to date" in do(clone, "dvc status firmware")  # images and ledgers alike have the same bytes again

    do(clone, "dvc exp run --single-item ecg -S config/config.yaml:ecg.miss_rate=0.3")
    experiment = rules_run(clone)
    assert "ecg_thresholds" in experiment
    assert "ecg_train" not in experiment
    metrics = "results/demo/ecg/metrics.json"
    changes = json.loads(do(clone, f"dvc metrics diff --json --targets {metrics}"))[metrics]
    assert changes["settings.miss_rate"]["new"] == 0.3
    assert changes["default.thresholds.normal_up_to"]["diff"] > 0

    run_workflow(clone, "results/demo/firmware/ecg/host.json")
    do(clone, "git checkout -q .", "dvc checkout --force ecg")
    assert planned_rules(clone, "ecg") == set()  # Snakemake undoes nothing of DVC's,
    assert "firmware_ecg" in planned_rules(clone, "firmware")  # and sees what was built on the other model


@pytest.mark.slow
def test_an_experiment_runs_with_the_seed_that_it_records_wherever_it_runs(tmp_path):
    project = copy_project(tmp_path / "project")
    (project / "config/versioned.yaml").write_text(DEMO)
    commit_all(project)
    ways = {1: "--temp", 2: "--queue", 3: ""}
    for seed, way in ways.items():
        do(project, f"dvc exp run {way} --name seed{seed} activity -S config/config.yaml:seed={seed}")
        if way == "--queue":
            do(project, "dvc exp run --run-all")
    [_, commit] = json.loads(subprocess.check_output(["dvc", "exp", "show", "--json"], cwd=project))
    experiments = {shown["name"]: shown["revs"][0]["data"] for shown in commit["experiments"]}
    for seed in ways:
        recorded = experiments[f"seed{seed}"]["params"]["config/config.yaml"]["data"]["seed"]
        headline = experiments[f"seed{seed}"]["metrics"]["results/demo/activity/headline.json"]["data"]
        assert recorded == headline["seed"] == seed
    metrics = read_json(project / "results/demo/activity/metrics.json")
    assert metrics["seed"] == metrics["sources"][0]["seed"] == 3


@pytest.mark.slow
def test_an_experiment_is_refused_where_full_yaml_would_override_it(tmp_path, monkeypatch):
    project = copy_project(tmp_path / "project")
    commit_all(project)
    monkeypatch.setenv("DVC_EXP_BASELINE_REV", "HEAD")
    settings = project / "config/config.yaml"
    settings.write_text(settings.read_text().replace("segments: 2", "segments: 4"))
    output = run_workflow(project, "snore", "--real", "--dry-run", succeeds=False)
    assert "set it with -S config/full.yaml:snore.segments=" in output
    assert "snore_evaluate" in planned_rules(project, "snore")


def test_a_relative_data_folder_is_found_from_dvcs_copy(tmp_path, monkeypatch):
    monkeypatch.setenv("DVC_ROOT", str(tmp_path))
    monkeypatch.setenv("VITALFLOW_DATA", "copies")
    assert resolve_config({"data": "real"})["data_dir"] == str(tmp_path / "copies")


@pytest.mark.slow
def test_two_clones_give_the_same_lock_on_real_data(shared, tmp_path):
    locks = []
    few_people = zipped(sample("eegmat", r"Subject0[0-5]"))
    for name, cores in (("one", 1), ("somewhere/else", 2)):
        project = copy_project(tmp_path / name)
        (project / "config/full.yaml").write_text("data: real\nstress: {paper_splits: 1}\n")
        data = project.with_name(f"data of {project.name}")
        data.mkdir()
        for source in ("ppg-bp-notch", "bidmc", "capnobase", "mitdb", "drivedb"):
            (data / f"{source}.zip").symlink_to(shared / f"data/{source}.zip")
        (data / "eegmat.zip").write_bytes(few_people)
        assert "To download" not in run_workflow(project, "notch", "stress", "--data", data, "--dry-run")
        run_workflow(project, "notch", "stress", "--data", data, "--cores", cores)
        commit_all(project)
        sources = ("ppg-bp-notch", "bidmc", "capnobase", "eegmat", "mitdb", "drivedb")
        do(project, f"dvc commit --force notch stress {' '.join(f'source@{source}' for source in sources)}")
        locks.append((project / "dvc.lock").read_text())
        assert not [path for path in project.glob("*/**/.ledger.json") if str(tmp_path) in path.read_text()]
    assert "results/stress" in locks[0]
    assert locks[0] == locks[1]
