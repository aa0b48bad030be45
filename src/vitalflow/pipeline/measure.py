"""Time whole commands and measure their peak memory."""

import json
import math
import os
import platform
import subprocess
import sys
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from vitalflow.recordings import Channel

# A child's peak memory starts at its parent's, so a bare interpreter does the starting.
_LAUNCHER = """
import json, resource, subprocess, sys, time
started = time.perf_counter()
output = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, check=True).stdout
seconds = time.perf_counter() - started
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps({"seconds": seconds, "peak_mb": peak / 1e6, "output": output[-10000:].decode(errors="replace")}))
"""
READ_EDF = "import sys, pyedflib; signal = pyedflib.EdfReader(sys.argv[1]).readSignal(0)"


class Measured(TypedDict):
    seconds: float
    peak_mb: float
    output: str  # its end


class Compared(TypedDict):
    job: str
    seconds: float
    peak_mb: float
    peer: str
    peer_seconds: float
    peer_peak_mb: float
    time_ratio: float
    memory_ratio: float


Rows = list[Compared]


def measure(arguments: list[Any], repeats: int = 1, environment: dict[str, str] | None = None) -> Measured:
    """Run `python *arguments`; return the run with the median time."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    runs = []
    for _ in range(repeats):
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
        if done.returncode:
            raise RuntimeError(f"the benchmarked command failed:\n{done.stderr}")
        runs.append(json.loads(done.stdout))
    return _median(runs)


def _median(runs: list[Measured]) -> Measured:
    return sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]


def compare(job: str, ours: list[Any], peer_name: str, peer: list[Any], repeats: int = 1) -> Compared:
    """The two take turns, so that a slow spell of the machine falls on both."""
    turns = [(measure(ours), measure(peer)) for _ in range(repeats)]
    mine, theirs = (_median(list(runs)) for runs in zip(*turns, strict=True))
    return {
        "job": job,
        "seconds": mine["seconds"],
        "peak_mb": mine["peak_mb"],
        "peer": peer_name,
        "peer_seconds": theirs["seconds"],
        "peer_peak_mb": theirs["peak_mb"],
        "time_ratio": mine["seconds"] / theirs["seconds"],
        "memory_ratio": mine["peak_mb"] / theirs["peak_mb"],
    }


def command_line(*words: Any) -> list[Any]:
    return ["-m", "vitalflow", *words, "--json"]


def scaled_repeats(count: int, scale: float) -> int:
    return math.ceil(count * scale)


def looped(signal: np.ndarray, fs: float, hours: float, name: str, unit: str = "") -> Channel:
    return Channel(name, fs, unit, round(hours * 3600 * fs), lambda a, b: signal[np.arange(a, b) % len(signal)])


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line.partition(":")[2].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    return f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores"
