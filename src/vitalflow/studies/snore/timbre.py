"""Whether a frame of sound comes of something that vibrates, from its spectrum in bins of 10 Hz.

A breath is turbulence: noise of some colour. A snore is tissue that flaps. Flapping fast, it gives harmonics that last
from one frame to the next; flapping slowly, it chops the noise. The vocal folds vibrate too, but higher.
Each measure is about 0 for noise of any colour.
"""

from typing import NamedTuple

import numpy as np

PITCH_BINS = 257  # up to 2.56 kHz
PITCH_LAGS = slice(26, 130)  # a palate's pitches, from 40 to 200 Hz
VOICE_LAGS = slice(7, 24)  # from 220 to 730 Hz
HARMONIC_BINS = slice(5, 100)
FLUTTER_BINS = slice(3, 26)  # 30 to 250 flaps a second
CHANCE_FLUTTER = 2.5  # the highest of those bins in noise, in standard deviations


class Timbre(NamedTuple):
    harmonics: np.ndarray
    flutter: np.ndarray
    voice: np.ndarray


def _smoother(bins: int, reach: int) -> np.ndarray:
    near = (np.abs(np.arange(bins) - np.arange(bins)[:, None]) <= reach).astype(np.float32)
    return near / near.sum(axis=0)


_BROAD = _smoother(PITCH_BINS, 15)
_NARROW = _smoother(HARMONIC_BINS.stop, 5)


def timbre(spectrum: np.ndarray) -> Timbre:
    """A value for each row. The rows are successive frames."""
    spectrum = np.pad(spectrum[:, :PITCH_BINS], ((0, 0), (0, max(PITCH_BINS - spectrum.shape[1], 0))))
    size = np.abs(spectrum)
    gain = 1 / (size.max(axis=1, keepdims=True) + np.float32(1e-30))
    power = (size * gain) ** 2
    broad = power @ _BROAD + np.float32(1e-12)
    return Timbre(_lasting_harmonics(size * gain), _flutter(spectrum * gain, broad), _voice(power, broad))


def _lasting_harmonics(size: np.ndarray) -> np.ndarray:
    """How like the last frame's the spectrum's ripples are. Deep noise has ripples too, but new ones each time."""
    size = size[:, : HARMONIC_BINS.stop]
    smooth = (size @ _NARROW)[:, HARMONIC_BINS] + np.float32(1e-9)
    scale = smooth + np.float32(0.1) * smooth.max(axis=1, keepdims=True)
    ripple = (size[:, HARMONIC_BINS] - smooth) / scale
    before = np.concatenate([0 * ripple[:1], ripple[:-1]])
    return (ripple * before).sum(axis=1) / ((smooth / scale) ** 2).sum(axis=1)


def _flutter(spectrum: np.ndarray, broad: np.ndarray) -> np.ndarray:
    """How deeply the whitened sound's power is modulated, beyond what chance gives at its bandwidth."""
    scale = broad + np.float32(0.003) * broad.max(axis=1, keepdims=True)
    wave = np.fft.ifft(spectrum / np.sqrt(scale), 320)
    modulation = np.abs(np.fft.rfft(wave.real**2 + wave.imag**2)[:, : FLUTTER_BINS.stop])
    expected = broad / scale
    chance = CHANCE_FLUTTER * np.sqrt((expected**2).sum(axis=1)) / expected.sum(axis=1)
    return modulation[:, FLUTTER_BINS].max(axis=1) / (modulation[:, 0] + np.float32(1e-30)) - chance


def _voice(power: np.ndarray, broad: np.ndarray) -> np.ndarray:
    """By how much a voice's pitch fits the spectrum's ripples better than a palate's."""
    scale = np.sqrt(broad * broad.max(axis=1, keepdims=True))
    fit = np.fft.irfft((power - broad) / scale)
    return (fit[:, VOICE_LAGS].max(axis=1) - fit[:, PITCH_LAGS].max(axis=1)) / (broad / scale).mean(axis=1)
