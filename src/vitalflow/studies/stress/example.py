"""A simulated session to try the command on."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

ABOUT = "simulated: the ECG of three minutes of rest, and then two of a task"


def write_example(folder: Path, short: bool = False) -> Path:
    rng, path = np.random.default_rng(0), folder / "simulated-session.edf"
    parts = [(120, 56, 11), (60, 84, 19)] if short else [(180, 56, 11), (120, 84, 19)]
    ecg = np.concatenate([simulate_person(rng, seconds, 250, bpm, breaths).ecg for seconds, bpm, breaths in parts])
    write_edf(path, [Channel.from_array(ecg, 250, "ECG", "mV")])
    return path
