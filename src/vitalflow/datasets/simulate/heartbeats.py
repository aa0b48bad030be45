"""Simulated ECGs: a Gaussian per wave and beat."""

from pathlib import Path

import numpy as np

from vitalflow.recordings.select import LEADS

# Per wave (P, Q, R, S, T): time from the R peak in s, width in s, height in mV.
WAVES = np.array([[-0.17, 0.025, 0.12], [-0.03, 0.01, -0.08], [0, 0.012, 1.0], [0.03, 0.012, -0.2], [0.26, 0.05, 0.28]])


def ecg_from_beats(beats_s: np.ndarray, samples: int, fs: float, waves: np.ndarray = WAVES) -> np.ndarray:
    signal = np.zeros(samples)
    for beat in beats_s:
        span = np.arange(max(0, int((beat - 0.4) * fs)), min(samples, int((beat + 0.6) * fs)))
        signal[span] += np.exp(-0.5 * (((span / fs - beat)[:, None] - waves[:, 0]) / waves[:, 1]) ** 2) @ waves[:, 2]
    return signal


def simulate_ecg(rng: np.random.Generator, seconds: float = 10, fs: float = 100, code: str = "NORM") -> np.ndarray:
    """Lead II in mV. An abnormality is sometimes too mild to see, so that the classes overlap."""
    waves = WAVES * np.exp(rng.normal(0, [0.05, 0.1, 0.25], WAVES.shape))
    severity = rng.uniform(0.1, 1)
    if code == "IMI":
        waves[1, 2] -= 0.6 * severity
    elif code == "NDT":
        waves[4, 2] -= 0.6 * severity
    elif code == "CLBBB":
        waves[1:4, :2] *= 1 + 1.5 * severity
    intervals = rng.uniform(0.65, 1.05) * (1 + rng.normal(0, 0.03, int(seconds * 2) + 3))
    time = np.arange(round(seconds * fs)) / fs
    wander = rng.uniform(0, 0.15) * np.sin(2 * np.pi * (rng.uniform(0.15, 0.35) * time + rng.random()))
    beats = np.cumsum(intervals) - 1 - rng.random()
    return ecg_from_beats(beats, len(time), fs, waves) + wander + rng.normal(0, 0.012, len(time))


def write_record(path: Path, lead_two: np.ndarray, fs: int, comment: str = "") -> None:
    """A WFDB record of the twelve leads, each a multiple of lead II."""
    gains = [0.6, 1, 0.4, -0.8, 0.1, 0.7, -0.5, -0.3, 0.5, 1.1, 1.2, 0.9]
    path.parent.mkdir(parents=True, exist_ok=True)
    np.rint(np.outer(lead_two, gains) * 1000).astype("<i2").tofile(path.with_suffix(".dat"))
    lines = [f"{path.name} {len(LEADS)} {fs} {len(lead_two)}"]
    lines += [f"{path.name}.dat 16 1000/mV 16 0 0 0 0 {lead}" for lead in LEADS]
    path.with_suffix(".hea").write_text("\n".join([*lines, comment]))
