"""What a run asks of Slurm, seen through stand-ins for its commands."""

import os
import re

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


def test_the_profile_caps_no_benchmark(tmp_path):
    output = run_workflow(tmp_path, "separation", "--slurm", "--dry-run", "--config", "benchmark_cores=32")
    assert re.findall(r"threads: (\d+)", output) == ["32"]
    assert "on the cluster" in output
