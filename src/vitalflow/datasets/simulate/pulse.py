"""Simulated finger pulses: a forward wave and its reflection."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class PulseWave:
    samples: np.ndarray
    peaks_s: np.ndarray
    notches_s: np.ndarray


def _wave(time: np.ndarray, rise_s: float) -> np.ndarray:
    return (np.maximum(time, 0) / rise_s) ** 3 * np.exp(3 - 3 * np.maximum(time, 0) / rise_s)


def simulate_pulse_wave(
    rng: np.random.Generator,
    onsets_s: np.ndarray,
    samples: int,
    fs: float,
    reflection: float = 0.35,
    noise: float = 0.003,
) -> PulseWave:
    """With no reflection there is no notch."""
    rise_s, delay_s = rng.uniform(0.13, 0.16), rng.uniform(0.3, 0.36)

    def pulse(time: np.ndarray) -> np.ndarray:
        return _wave(time, rise_s) + reflection * _wave(time - delay_s, 0.15)

    signal = rng.normal(0, noise, samples)
    for onset in onsets_s:
        span = np.arange(max(0, int(onset * fs)), min(samples, int((onset + 1.5) * fs)))
        signal[span] += pulse(span / fs - onset)
    near = np.arange(delay_s - 0.02, delay_s + 0.07, 0.001)
    return PulseWave(signal, onsets_s + rise_s, onsets_s + near[pulse(near).argmin()])


def simulate_marked_pulses(root: Path, rng: np.random.Generator, people: int = 30) -> None:
    """In the layout of the PPG-BP benchmark, with two simulated markers."""
    from scipy.io import savemat

    waves = [
        simulate_pulse_wave(rng, 0.1 + np.arange(3) * rng.uniform(0.7, 1), 1800, 1000, rng.uniform(0.2, 0.45))
        for _ in range(people)
    ]
    np.savetxt(root / "PPGdata.csv", [wave.samples for wave in waves], "%.4f", ",")
    np.savetxt(root / "start_sig.csv", np.zeros(people), "%d")
    for marker in ("MG", "PC"):
        marks = [
            (100, 1000 * w.peaks_s[0], 1000 * w.notches_s[0] + rng.normal(0, 3), 100 + 1000 * np.diff(w.peaks_s)[0])
            for w in waves
        ]
        savemat(
            root / f"{marker}_PulseAnal.mat",
            {f"{marker}_fps": np.array(marks, [(key, float) for key in ("on", "sp", "dn", "off")])},
        )
        path = root / f"{marker}_PulseAnal.mat"
        path.write_bytes(b"MATLAB 5.0 MAT-file".ljust(116) + path.read_bytes()[116:])  # the header held the time
