"""Time `vitalflow rhythm` on a simulated day, beside `vitalflow ecg` on the same file."""

from pathlib import Path

import numpy as np

from vitalflow.pipeline.measure import Rows, command_line, compare, looped
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.rhythm.simulate import simulate_rhythm


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    """Uneven beats take the slower beat detector, so a day of fibrillation is timed too."""
    rows, day = [], folder / "day.edf"
    for rhythm, label in (("sinus", "sinus rhythm"), ("af", "fibrillation")):
        write_edf(day, [looped(simulate_rhythm(rng, rhythm, 600, 256), 256, 24 * scale, "ECG II", "mV")])
        job = f"rhythm, {24 * scale:g} h EDF of {label} at 256 Hz"
        rows.append(compare(job, command_line("rhythm", day), "vitalflow ecg", command_line("ecg", day)))
    return rows
