"""The demo's stand-ins for EEGMAT and the sets that check beats and breathing."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.cardiorespiratory import simulate_bidmc, simulate_capnobase, simulate_person
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf


def simulate_eegmat(root: Path, rng: np.random.Generator) -> None:
    for subject in range(5):
        bpm, breaths = rng.uniform(60, 80), rng.uniform(11, 16)
        for part, (seconds, rise) in enumerate([(122, 1), (62, rng.uniform(1.15, 1.4))], 1):
            ecg = simulate_person(rng, seconds, 250, bpm * rise, breaths * rise).ecg
            write_edf(root / f"Subject{subject:02d}_{part}.edf", [Channel.from_array(ecg, 250, "ECG ECG", "mV")])


def simulate_wfdb_study(root: Path, rng: np.random.Generator) -> None:
    """Stands in for both MIT-BIH (marked beats) and the drivers' data (measured respiration)."""
    import wfdb

    person = simulate_person(rng, 125, 360, 72, 14)
    signals = np.column_stack([person.ecg, person.respiration])
    wfdb.wrsamp("100", 360, ["mV", "mV"], ["ECG", "RESP"], signals, fmt=["16", "16"], write_dir=str(root))
    wfdb.wrann(
        "100", "atr", np.rint(person.beats_s * 360).astype(int), ["N"] * len(person.beats_s), write_dir=str(root)
    )


SIMULATORS = {
    "eegmat": simulate_eegmat,
    "mitdb": simulate_wfdb_study,
    "bidmc": simulate_bidmc,
    "drivedb": simulate_wfdb_study,
    "capnobase": simulate_capnobase,
}
