"""Make an ECG at 100 Hz look as if another recorder had taken it, on a worse day."""

from collections.abc import Mapping

import numpy as np
from scipy.signal import butter, sosfilt

from vitalflow.beats.compact import FS

Noises = Mapping[str, np.ndarray]  # by nstdb's names, each with a standard deviation of 1
_LOUDEST = {"bw": 0.3, "ma": 0.08, "em": 0.12}  # of the QRS's size: baseline wander, muscles, electrode motion
_BURST_S = 15
_BURST_SHARE = 0.4
_STEADY_MUSCLE = 0.015
_STEADY_WHITE = 0.006
_FILTERED_SHARE = 0.3


def mixed_leads(rng: np.random.Generator, leads: np.ndarray) -> np.ndarray:
    """Return the lead in a random direction among (samples, leads)."""
    return (leads / (leads.std(axis=0) + 1e-12)) @ rng.normal(size=leads.shape[1])


def altered(rng: np.random.Generator, ecg: np.ndarray, qrs_size: float, noises: Noises) -> np.ndarray:
    """Add bursts of each noise and a steady hiss, and at times narrow the band."""
    noise = rng.normal(0, _STEADY_WHITE * rng.random(), len(ecg))
    for name, recorded in noises.items():
        steady = _STEADY_MUSCLE * rng.random() * (name == "ma")
        loudness = steady + _LOUDEST.get(name, 0) * rng.random() * _bursts(rng, len(ecg))
        noise += loudness * recorded.take(rng.integers(len(recorded)) + np.arange(len(ecg)), mode="wrap")
    noisy = ecg - ecg[0] + qrs_size * noise
    if rng.random() < _FILTERED_SHARE:
        noisy = sosfilt(butter(1, rng.uniform(0.3, 2), "highpass", fs=FS, output="sos"), noisy)
    if rng.random() < _FILTERED_SHARE:
        noisy = sosfilt(butter(2, rng.uniform(18, 40), fs=FS, output="sos"), noisy)
    return noisy


def _bursts(rng: np.random.Generator, samples: int) -> np.ndarray:
    count = samples // (_BURST_S * FS) + 2
    heights = np.repeat(rng.lognormal(0, 0.8, count) * (rng.random(count) < _BURST_SHARE), 3)
    return np.interp(3 * np.arange(samples) / (_BURST_S * FS), np.arange(len(heights)), heights)
