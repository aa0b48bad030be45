"""Time `vitalflow rhythm` on a simulated day, beside `vitalflow ecg` on the same file."""

from pathlib import Path

import numpy as np

from vitalflow.pipeline.measure import Rows, command_line, compare, looped
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.rhythm.simulate import simulate_rhythm


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    """Time a day of sinus rhythm, and one of fibrillation, whose uneven beats take the slower beat detector."""
    day = folder / "day.edf"
    hours = 24 * scale
    rows = []
    for rhythm, label in (("sinus", "sinus rhythm"), ("af", "fibrillation")):
        ten_minutes = simulate_rhythm(rng, rhythm, seconds=600, fs=256)
        write_edf(day, [looped(ten_minutes, 256, hours, "ECG II", "mV")])
        job = f"rhythm, {hours:g} h EDF of {label} at 256 Hz"
        rows.append(compare(job, command_line("rhythm", day), "vitalflow ecg", command_line("ecg", day)))
    return rows
