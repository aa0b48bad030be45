"""Simulated flutter and fibrillation of the ventricles: the demo's stand-in for vfdb."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.datasets.simulate.noise import band_noise

FS = 250  # Hz, as in vfdb
_RECORDS = range(418, 424)
_PART_S = 60  # a record is sinus rhythm, flutter, fibrillation, and sinus rhythm again
_COUNTS_PER_MV = 200


def simulate_flutter(rng: np.random.Generator, seconds: float, fs: float, disorder: float) -> np.ndarray:
    """Return large waves without a baseline between them, in mV. `disorder` is 0 for flutter and 1 for fibrillation."""
    samples = round(seconds * fs)

    def drift() -> np.ndarray:
        return band_noise(rng, samples, fs, centre_hz=1, octaves=0.5)

    frequency_hz = rng.uniform(4, 5.5) * (1 + (0.01 + 0.12 * disorder) * drift())
    phase = 2 * np.pi * np.cumsum(frequency_hz) / fs
    height_mv = 0.6 * np.exp((0.05 + 0.25 * disorder) * drift())
    overtone = rng.uniform(0.1, 0.3) * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))
    return height_mv * (np.sin(phase) + overtone) + rng.normal(0, 0.01, samples)


def simulate_vfdb(root: Path, rng: np.random.Generator) -> None:
    """Write records of one lead with marks of their rhythm, laid out as vfdb is."""
    import wfdb

    notes = ["(N", "(VFL", "(VF", "(N"]
    starts = FS * _PART_S * np.arange(len(notes))
    for number in _RECORDS:
        before, after = np.split(simulate_ecg(rng, 2 * _PART_S, FS), 2)
        flutter = simulate_flutter(rng, _PART_S, FS, disorder=0)
        fibrillation = simulate_flutter(rng, _PART_S, FS, disorder=1)
        millivolts = np.concatenate([before, flutter, fibrillation, after])
        np.rint(_COUNTS_PER_MV * millivolts).astype("<i2").tofile(root / f"{number}.dat")
        record_line = f"{number} 1 {FS} {len(millivolts)}\n"
        signal_line = f"{number}.dat 16 {_COUNTS_PER_MV}/mV 16 0 0 0 0 ECG\n"
        (root / f"{number}.hea").write_text(record_line + signal_line)
        wfdb.wrann(str(number), "atr", starts, ["+"] * len(notes), aux_note=notes, write_dir=str(root))
