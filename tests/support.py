"""Helpers that tests share."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
# None falls back on zig, which has no address sanitizer.
SANITIZING_CC = ["cc", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if shutil.which("cc") else None
VITALFLOW = [sys.executable, "-m", "vitalflow"]


def run(command, folder, succeeds=True, **options):
    """Run a command and return all that it printed."""
    done = subprocess.run(
        list(map(str, command)), cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-6000:]
    return done.stdout


def run_workflow(folder, *words, succeeds=True):
    return run([*VITALFLOW, "run", *words], folder, succeeds)


def planned_rules(folder, *words):
    """The rules that a run with these words would execute."""
    lines = run_workflow(folder, *words, "--dry-run").splitlines()
    return {line.split()[1].rstrip(":") for line in lines if line.startswith(("rule ", "localrule "))}
