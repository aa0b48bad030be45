"""Simulated finger pulses: a forward wave and its reflection."""

from dataclasses import dataclass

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
