"""The demo's stand-ins for EEGMAT and the sets that check beats and breathing."""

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


def simulate_eegmat(root: Path, rng: np.random.Generator) -> None:
    for subject in range(5):
        bpm, breaths = rng.uniform(60, 80), rng.uniform(11, 16)
        for part, (seconds, rise) in enumerate([(122, 1), (62, rng.uniform(1.15, 1.4))], 1):
            ecg = simulate_person(rng, seconds, 250, bpm * rise, breaths * rise).ecg
            write_edf(root / f"Subject{subject:02d}_{part}.edf", [Channel.from_array(ecg, 250, "ECG ECG", "mV")])


SIMULATORS = {
    "eegmat": simulate_eegmat,
    "mitdb": simulate_wfdb_study,
    "bidmc": simulate_bidmc,
    "drivedb": simulate_wfdb_study,
    "capnobase": simulate_capnobase,
}
