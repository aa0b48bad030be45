"""Time `vitalflow ecg` on long simulated input, as a user would run it, beside a peer."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record
from vitalflow.pipeline.measure import READ_EDF, Rows, command_line, compare, looped, scaled_repeats
from vitalflow.recordings.edf_writer import write_edf


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    """Time one window and a day, each beside a program that only reads the file. `scale` shortens the work."""
    short = folder / "short"
    write_record(short, simulate_ecg(rng, seconds=10, fs=500), 500)
    day = folder / "day.edf"
    hours = 24 * scale
    ten_minutes = simulate_ecg(rng, seconds=600, fs=256)
    write_edf(day, [looped(ten_minutes, 256, hours, "ECG II", "mV")])

    read_wfdb = ["-c", "import sys, wfdb; wfdb.rdrecord(sys.argv[1])", short]
    read_edf = ["-c", READ_EDF, day]
    repeats = scaled_repeats(5, scale)
    return [
        compare("ecg, 10 s WFDB", command_line("ecg", short), "wfdb, reading only", read_wfdb, repeats=repeats),
        compare(f"ecg, {hours:g} h EDF at 256 Hz", command_line("ecg", day), "pyedflib, reading only", read_edf),
    ]
