"""Simulate the demo's stand-ins for EEGMAT, and for the sets that check beats and breathing."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.cardiorespiratory import (
    simulate_bidmc,
    simulate_capnobase,
    simulate_person,
    simulate_wfdb_study,
)
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

_PEOPLE = 5
_FS = 250
_REST_S = 122  # two minutes, so that one is left to score when the first is the baseline
_TASK_S = 62


def simulate_eegmat(root: Path, rng: np.random.Generator) -> None:
    """Write each person's ECG at rest (_1), and during a task (_2) that quickens the heart and the breathing."""
    for person in range(_PEOPLE):
        bpm = rng.uniform(60, 80)
        breaths_per_min = rng.uniform(11, 16)
        quickening = rng.uniform(1.15, 1.4)
        rest = simulate_person(rng, _REST_S, _FS, bpm, breaths_per_min)
        task = simulate_person(rng, _TASK_S, _FS, bpm * quickening, breaths_per_min * quickening)
        _write_ecg(root / f"Subject{person:02d}_1.edf", rest.ecg)
        _write_ecg(root / f"Subject{person:02d}_2.edf", task.ecg)


def _write_ecg(path: Path, ecg: np.ndarray) -> None:
    write_edf(path, [Channel.from_array(ecg, _FS, "ECG ECG", "mV")])  # the name that EEGMAT gives it


SIMULATORS = {
    "eegmat": simulate_eegmat,
    "mitdb": simulate_wfdb_study,
    "bidmc": simulate_bidmc,
    "drivedb": simulate_wfdb_study,
    "capnobase": simulate_capnobase,
}
