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
# The start of a peer's program: it reads the first channel of the file that is its argument.
READ_EDF = "import sys, pyedflib; signal = pyedflib.EdfReader(sys.argv[1]).readSignal(0)"


class Measured(TypedDict):
    """One run of a command, from its start to its exit."""

    seconds: float
    peak_mb: float
    output: str  # the end of what it printed


class Compared(TypedDict):
    """One of our commands beside a peer that does the same job. A ratio is ours over the peer's."""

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
    """Run `python *arguments` as often as `repeats` says, and return the run with the median time."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    runs = []
    for _ in range(repeats):
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
        if done.returncode:
            raise RuntimeError(f"the benchmarked command failed:\n{done.stderr}")
        runs.append(json.loads(done.stdout))
    return _median(runs)


def _median(runs: list[Measured]) -> Measured:
    by_time = sorted(runs, key=lambda run: run["seconds"])
    return by_time[len(runs) // 2]


def compare(job: str, ours: list[Any], peer_name: str, peer: list[Any], repeats: int = 1) -> Compared:
    """Measure two lists of Python's arguments. They take turns, so that a slow spell of the machine falls on both."""
    our_runs = []
    peer_runs = []
    for _ in range(repeats):
        our_runs.append(measure(ours))
        peer_runs.append(measure(peer))
    return _compared(job, _median(our_runs), peer_name, _median(peer_runs))


def _compared(job: str, ours: Measured, peer_name: str, peer: Measured) -> Compared:
    return {
        "job": job,
        "seconds": ours["seconds"],
        "peak_mb": ours["peak_mb"],
        "peer": peer_name,
        "peer_seconds": peer["seconds"],
        "peer_peak_mb": peer["peak_mb"],
        "time_ratio": ours["seconds"] / peer["seconds"],
        "memory_ratio": ours["peak_mb"] / peer["peak_mb"],
    }


def command_line(*words: Any) -> list[Any]:
    """Return Python's arguments for running `vitalflow WORDS --json`."""
    return ["-m", "vitalflow", *words, "--json"]


def scaled_repeats(count: int, scale: float) -> int:
    """Scale a number of repeats, rounding up so that there is at least one."""
    return math.ceil(count * scale)


def looped(signal: np.ndarray, fs: float, hours: float, name: str, unit: str = "") -> Channel:
    """Return a channel that repeats a short signal for hours, without holding all of that in memory."""

    def read(start: int, stop: int) -> np.ndarray:
        return signal[np.arange(start, stop) % len(signal)]

    return Channel(name, fs, unit, round(hours * 3600 * fs), read)


def machine() -> str:
    """Name this computer's processor and its number of cores."""
    return f"{_processor_name()}, {os.cpu_count()} cores"


def _processor_name() -> str:
    """Return the processor's model where Linux gives it, or else its architecture."""
    cpu_info = Path("/proc/cpuinfo")
    if cpu_info.exists():
        for line in cpu_info.read_text().splitlines():
            if "model name" in line:
                return line.partition(":")[2].strip()
    return platform.machine()
