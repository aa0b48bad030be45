"""Simulated rhythms: the demo's stand-ins for CinC 2017 and nstdb."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.cardiorespiratory import simulate_wfdb_study
from vitalflow.datasets.simulate.clinic import simulate_hospital, simulate_ptbxl
from vitalflow.datasets.simulate.heartbeats import WAVES, ecg_from_beats
from vitalflow.datasets.simulate.noise import band_noise

FS = 300


def simulate_rhythm(
    rng: np.random.Generator, rhythm: str, seconds: float, fs: float, bpm: float | None = None
) -> np.ndarray:
    """In mV. Fibrillation has uneven beats and no P wave; `other` has early beats."""
    samples, count = round(seconds * fs), int(4 * seconds) + 3
    if rhythm == "noisy":
        return 0.3 * band_noise(rng, samples, fs, rng.uniform(2, 15), 1.5)
    waves = WAVES * np.exp(rng.normal(0, [0.05, 0.1, 0.2], WAVES.shape))
    intervals = 60 / (bpm or rng.uniform(60, 90)) * (1 + 0.03 * np.sin(np.arange(count) * 1.3))
    noise = rng.normal(0, 0.01, samples)
    if rhythm == "af":
        waves[0, 2], intervals = 0, intervals * rng.uniform(0.5, 1.25, count)
        noise += 0.03 * band_noise(rng, samples, fs, 6.5, 0.3)
    elif rhythm == "other":
        intervals[3::5] *= 0.6
        intervals[4::5] *= 1.4
    return ecg_from_beats(np.cumsum(intervals) - rng.random(), samples, fs, waves) + noise


def _write(path: Path, millivolts: np.ndarray, fs: int) -> None:
    np.rint(1000 * millivolts).astype("<i2").tofile(path.with_suffix(".dat"))
    path.with_suffix(".hea").write_text(
        f"{path.name} 1 {fs} {len(millivolts)}\n{path.name}.dat 16 1000/mV 16 0 0 0 0 ECG\n"
    )


def simulate_cinc(root: Path, rng: np.random.Generator, records: int = 140) -> None:
    # Seven labels in turn, so that every part of the split gets each of them.
    labels = [("N", "sinus"), ("A", "af"), ("O", "other")] * 2 + [("~", "noisy")]
    lines = []
    for number in range(1, records + 1):
        (letter, rhythm), name = labels[number % len(labels)], f"A{number:05d}"
        _write(root / name, rng.choice([-1, 1]) * simulate_rhythm(rng, rhythm, rng.choice([9.5, 10, 30]), FS), FS)
        lines.append(f"{name},{letter}\n")
    (root / "REFERENCE.csv").write_text("".join(lines))


def simulate_nstdb(root: Path, rng: np.random.Generator) -> None:
    for name, centre_hz in (("bw", 1), ("em", 4), ("ma", 25)):
        _write(root / name, 0.3 * band_noise(rng, 60 * FS, FS, centre_hz, 1.5), FS)


SIMULATORS = {
    "cinc2017": simulate_cinc,
    "ptb-xl": simulate_ptbxl,
    "nstdb": simulate_nstdb,
    "chapman": simulate_hospital,
    "mitdb": simulate_wfdb_study,
}
