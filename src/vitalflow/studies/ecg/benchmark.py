"""Time `vitalflow ecg` on long simulated input, as a user would run it, beside a peer."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record
from vitalflow.pipeline.measure import READ_EDF, Rows, command_line, compare, looped, scaled_repeats
from vitalflow.recordings.edf_writer import write_edf


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    short, day = folder / "short", folder / "day.edf"
    write_record(short, simulate_ecg(rng, 10, 500), 500)
    write_edf(day, [looped(simulate_ecg(rng, 600, 256), 256, 24 * scale, "ECG II", "mV")])
    read_wfdb = ["-c", "import sys, wfdb; wfdb.rdrecord(sys.argv[1])", short]
    return [
        compare(
            "ecg, 10 s WFDB",
            command_line("ecg", short),
            "wfdb, reading only",
            read_wfdb,
            repeats=scaled_repeats(5, scale),
        ),
        compare(
            f"ecg, {24 * scale:g} h EDF at 256 Hz",
            command_line("ecg", day),
            "pyedflib, reading only",
            ["-c", READ_EDF, day],
        ),
    ]
