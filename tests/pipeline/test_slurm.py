"""What a run asks of Slurm, seen through stand-ins for its commands."""

import os
import re
import shutil

import pytest

from tests.support import run_workflow
from vitalflow.pipeline import _slurm


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Write a stand-in for each named command."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    _slurm.node_cores.cache_clear()

    def write(**scripts):
        for name, script in scripts.items():
            (folder / name).write_text(f"#!/bin/sh\n{script}\n")
            (folder / name).chmod(0o755)

    return write


@pytest.mark.parametrize(
    ("scontrol", "sacct", "lacks"),
    [
        ("echo AccountingStorageType = accounting_storage/slurmdbd", "true", False),
        ("echo AccountingStorageType = accounting_storage/none", "true", True),
        ("echo 'AccountingStorageType = (null)'", "true", True),
        ("exit 1", "true", False),
        ("exit 1", "exit 1", True),
    ],
)
def test_accounting_is_found_where_it_is_set_up(commands, scontrol, sacct, lacks):
    commands(scontrol=scontrol, sacct=sacct)
    assert _slurm.lacks_accounting() == lacks


@pytest.mark.parametrize(("age", "forgets"), [(2, True), (300, False), (0, False)])
def test_a_queue_that_soon_forgets_is_recognised(commands, age, forgets):
    commands(scontrol=f"echo MinJobAge = {age} sec")
    assert _slurm.forgets_jobs_quickly() == forgets


def test_a_benchmark_asks_for_what_any_node_of_the_default_partition_has(commands):
    commands(sinfo="printf 'debug 4\\nbatch* 48\\nbatch* 32+\\n'")
    assert _slurm.node_cores() == 32


@pytest.mark.slow
def test_a_run_stops_at_once_where_slurm_does_not_answer(commands, tmp_path):
    commands(**dict.fromkeys(["sinfo", "sbatch", "sacct", "squeue", "scontrol", "sacctmgr"], "exit 1"))
    output = run_workflow(tmp_path, "notch", "--slurm", succeeds=False, timeout=200)
    assert "error: Slurm does not answer" in output
    assert not list(tmp_path.rglob("*.zip"))


@pytest.mark.slow
def test_the_profile_caps_no_benchmark(tmp_path):
    output = run_workflow(tmp_path, "separation", "--slurm", "--dry-run", "--config", "benchmark_cores=32")
    assert re.findall(r"threads: (\d+)", output) == ["7", "32"]  # of the training, and then of the benchmark
    assert "on the cluster" in output


@pytest.mark.parametrize(("storage", "asked"), [("slurmdbd", "sacct"), ("none", "squeue")])
def test_jobs_get_their_cores_and_are_followed_by_accounting_where_there_is_any(checkout, commands, storage, asked):
    """Each job is accepted, and then reported to have failed."""
    answer = 'case "$*" in *--name*) basename "$0" >> asked; for n in 1 2; do echo "$n|FAILED"; done;; esac'
    commands(
        sbatch='echo "$*" >> submitted; wc -l < submitted',
        sacct=answer,
        squeue=answer,
        sacctmgr="true",
        scancel="true",
        sinfo="echo 'batch* 48'",
        scontrol=f"echo AccountingStorageType = accounting_storage/{storage}; echo MinJobAge = 300 sec",
    )
    shutil.rmtree(checkout / "results/demo/stress/methods")
    targets = ["results/demo/stress/model.json", "results/demo/separation/benchmark.json"]
    for target in targets:
        (checkout / target).unlink()
    quickly = ["--retries", "0", "--keep-going", "--slurm-init-seconds-before-status-checks", "1"]
    partition = ["--default-resources", "slurm_partition=batch"]
    run_workflow(checkout, *targets, "--slurm", *quickly, *partition, succeeds=False, timeout=300)
    assert sorted(re.findall(r"--cpus-per-task=(\d+)", (checkout / "submitted").read_text())) == ["4", "48"]
    assert set((checkout / "asked").read_text().split()) == {asked}
