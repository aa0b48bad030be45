"""Each analysis command on a long simulated recording, as a user would run it: start-up and reading included."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.benchmarks.measure import compare
from vitalflow.datasets.simulate.ecg import simulate_ecg, write_record
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

Rows = list[dict[str, Any]]
_READ_EDF = "import sys, pyedflib; signal = pyedflib.EdfReader(sys.argv[1]).readSignal(0)"


def _command(*words: Any) -> list[Any]:
    return ["-m", "vitalflow", *words, "--json"]


def _looped(signal: np.ndarray, fs: float, hours: float, name: str, unit: str = "") -> Channel:
    return Channel(name, fs, unit, round(hours * 3600 * fs), lambda a, b: signal[np.arange(a, b) % len(signal)])


def ecg(folder: Path, rng: np.random.Generator) -> Rows:
    short, day = folder / "short", folder / "day.edf"
    write_record(short, simulate_ecg(rng, 10, 500), 500)
    write_edf(day, [_looped(simulate_ecg(rng, 600, 256), 256, 24, "ECG II", "mV")])
    read_wfdb = ["-c", "import sys, wfdb; wfdb.rdrecord(sys.argv[1])", short]
    return [
        compare("ecg, 10 s WFDB", _command("ecg", short), "wfdb, reading only", read_wfdb, repeats=5),
        compare("ecg, 24 h EDF at 256 Hz", _command("ecg", day), "pyedflib, reading only", ["-c", _READ_EDF, day]),
    ]


BENCHMARKS: dict[str, Callable[[Path, np.random.Generator], Rows]] = {"ecg": ecg}
