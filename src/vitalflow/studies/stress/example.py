"""Write a simulated session to try the command on."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

ABOUT = "simulated: the ECG of three minutes of rest, and then two of a task"
_FS = 250


def write_example(folder: Path, short: bool = False) -> Path:
    """Write the sample into the folder as EDF, and return its path. A `short` one has a minute less of each part."""
    rng = np.random.default_rng(0)
    rest = simulate_person(rng, seconds=120 if short else 180, fs=_FS, bpm=56, breaths_per_min=11)
    task = simulate_person(rng, seconds=60 if short else 120, fs=_FS, bpm=84, breaths_per_min=19)
    ecg = np.concatenate([rest.ecg, task.ecg])
    path = folder / "simulated-session.edf"
    write_edf(path, [Channel.from_array(ecg, _FS, "ECG", "mV")])
    return path
