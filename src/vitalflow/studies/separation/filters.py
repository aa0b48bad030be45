"""What a method must beat: fixed filters, and as a bound the mask that knows both sources.

A filter is a gain for each frequency bin of the spectrogram. A mask has one for each frame and bin.
"""

from collections.abc import Iterable

import numpy as np

from vitalflow.dsp.stft import istft, stft
from vitalflow.studies.separation.sounds import FS

SIZE = 256  # of a frame, in samples
HOP = 64
CUTOFFS_HZ = (30, 45, 60, 80, 110, 150, 220)
_HIGH_PASSES = 4  # so many of the lowest cutoffs also give a high-pass
_STEEPNESS = 8  # beyond its cutoff, a gain falls as this power of the frequency
_TINY_POWER = 1e-20  # against dividing by zero in silence


def power_of(samples: np.ndarray) -> np.ndarray:
    """Return the power spectrogram, as (frames, bins)."""
    return np.abs(stft(samples, SIZE, HOP)) ** 2


def usual_power(sounds: Iterable[np.ndarray]) -> np.ndarray:
    """Return the mean power in each bin. Every sound counts the same, whatever its length."""
    return np.mean([power_of(sound).mean(axis=0) for sound in sounds], axis=0)


def wiener_gain(heart_power: np.ndarray, lung_power: np.ndarray) -> np.ndarray:
    """Return the heart's share of the power, which is the gain that recovers it with the least error."""
    return heart_power / (heart_power + lung_power + _TINY_POWER)


def pass_gains() -> list[np.ndarray]:
    """Return steep low-passes, and the high-passes that they leave: a lung's rumble can lie below the heart."""
    frequency_hz = np.fft.rfftfreq(SIZE, 1 / FS)
    low_passes = [1 / (1 + (frequency_hz / cutoff_hz) ** _STEEPNESS) for cutoff_hz in CUTOFFS_HZ]
    high_passes = [1 - gain for gain in low_passes[:_HIGH_PASSES]]
    return low_passes + high_passes


def filtered(mixture: np.ndarray, gains: Iterable[np.ndarray]) -> list[np.ndarray]:
    """Return the mixture through each of these filters or masks."""
    spectrum = stft(mixture, SIZE, HOP)
    return [istft(spectrum * gain.astype(np.float32), HOP, len(mixture)) for gain in gains]
