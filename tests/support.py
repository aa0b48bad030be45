"""Helpers that tests share."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

from vitalflow.files import sha256

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
# None falls back on zig, which has no address sanitizer.
SANITIZING_CC = ["cc", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if shutil.which("cc") else None
VITALFLOW = [sys.executable, "-m", "vitalflow"]


def run(command, folder, succeeds=True, **options):
    """Run a command and return all that it printed."""
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        text=True,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        **options,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-6000:]
    return done.stdout


def run_workflow(folder, *words, succeeds=True, **options):
    return run([*VITALFLOW, "run", *words], folder, succeeds, **options)


def planned_rules(folder, *words):
    """The rules that a run with these words would execute."""
    return rules_named(run_workflow(folder, *words, "--dry-run"))


def rules_named(snakemake_output):
    return set(re.findall(r"^(?:local)?rule (\w+):", snakemake_output, re.M))


def stale_rules(folder, *words):
    """The rules that would run for a reason of their own, and not only because an earlier one might."""
    jobs = re.findall(
        r"^(?:local)?rule (\w+):\n(?:    .*\n)*?    reason: (.*)", run_workflow(folder, *words, "-n"), re.M
    )
    return {rule for rule, reason in jobs if not reason.startswith("Input files updated by another job")}


def rules_run(folder):
    """The rules that have run since the last look. The screen names only some."""
    logs = list((folder / "logs/runs").glob("*.log"))
    assert logs
    text = "".join(log.read_text() for log in logs)
    shutil.rmtree(folder / "logs/runs")
    return rules_named(text)


def copy_project(folder):
    """Make `folder` a checkout, with all that a run and DVC read."""
    folders = ("src", "scripts", "workflow", "profiles", "config", "firmware", "docs/headlines")
    files = ("Snakefile", "dvc.yaml", ".dvcignore", ".gitignore", ".dvc/config", ".dvc/.gitignore")
    for name in folders:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.nb?"))
    (folder / ".dvc").mkdir()
    for name in files:
        shutil.copy(ROOT / name, folder / name)
    return folder


def repeatable_outputs(folder):
    """The digest of each output of a demo run, apart from timings and the pages that show them."""
    outputs = json.loads((folder / "results/demo/manifest.json").read_text())["outputs"]
    assert all(sha256(folder / name) == digest for name, digest in outputs.items() if (folder / name).is_file())
    timed = ("benchmark.json", "separation/section.html", "report.html")
    return {name: digest for name, digest in outputs.items() if not name.endswith(timed)}


def kill_when(folder, happened, *words):
    """Start a run, and SIGKILL it and all its jobs as soon as `happened()`."""
    with subprocess.Popen(
        [*VITALFLOW, "run", *words], cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL
    ) as process:
        while not happened():
            assert process.poll() is None, "the run ended before it could be killed"
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
