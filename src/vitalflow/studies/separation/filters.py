"""What a method must beat: fixed filters, and as a bound the mask that knows both sources."""

from collections.abc import Iterable

import numpy as np

from vitalflow.dsp.stft import istft, stft
from vitalflow.studies.separation.sounds import FS

SIZE = 256
HOP = 64
CUTOFFS_HZ = (30, 45, 60, 80, 110, 150, 220)


def power_of(samples: np.ndarray) -> np.ndarray:
    return np.abs(stft(samples, SIZE, HOP)) ** 2


def usual_power(sounds: Iterable[np.ndarray]) -> np.ndarray:
    return np.mean([power_of(sound).mean(axis=0) for sound in sounds], axis=0)


def wiener_gain(heart_power: np.ndarray, lung_power: np.ndarray) -> np.ndarray:
    return heart_power / (heart_power + lung_power + 1e-20)


def pass_gains() -> list[np.ndarray]:
    """Steep low-passes, and the high-passes that they leave: a lung's rumble can lie below the heart."""
    low = [1 / (1 + (np.fft.rfftfreq(SIZE, 1 / FS) / cutoff) ** 8) for cutoff in CUTOFFS_HZ]
    return [*low, *(1 - gain for gain in low[:4])]


def filtered(mixture: np.ndarray, gains: Iterable[np.ndarray]) -> list[np.ndarray]:
    spectrum = stft(mixture, SIZE, HOP)
    return [istft(spectrum * gain.astype(np.float32), HOP, len(mixture)) for gain in gains]
