"""The power of a signal in frames of 0.1 s."""

from itertools import pairwise

import numpy as np

FRAME_RATE = 10
MIN_AUDIO_FS = 2000
# The flapping palate sounds in the first band; breath, barks and ticks lie mostly above it.
BAND_EDGES_HZ = (50, 350, 1000, 3500)
PITCH_BINS = 257  # up to 2.56 kHz
PITCH_LAGS = slice(10, 200)  # pitches from 26 to 512 Hz
_SMOOTHER = (np.abs(np.arange(PITCH_BINS) - np.arange(PITCH_BINS)[:, None]) <= 15).astype(np.float32)
_SMOOTHER /= _SMOOTHER.sum(axis=0)


def frame_powers(samples: np.ndarray, fs: float) -> np.ndarray:
    """A row per frame, NaN in a gap.

    For audio: three bands, then the pitched power. For a recorder's slow channel: its power if it is a vibration,
    and its power if it is already an envelope, which is NaN where it goes negative.
    """
    size, count = int(fs / FRAME_RATE), int(len(samples) * FRAME_RATE / fs + 1e-6)
    if size * FRAME_RATE == fs:
        frames = samples[: count * size].reshape(count, size)
    else:
        frames = samples[(np.arange(count) * fs / FRAME_RATE).astype(int)[:, None] + np.arange(size)]
    if fs < MIN_AUDIO_FS:
        # The variance of the steps ignores an offset and the slow swing of breathing itself.
        vibration = np.diff(frames, axis=1).var(axis=1)
        return np.column_stack([vibration, np.where(frames.min(axis=1) >= 0, frames.mean(axis=1) ** 2, np.nan)])
    edges = np.minimum(np.array(BAND_EDGES_HZ) // FRAME_RATE, size // 2)
    spectrum = np.fft.rfft(frames.astype(np.float32) * np.hanning(size).astype(np.float32))[:, : edges[-1]]
    power = spectrum.real**2 + spectrum.imag**2
    bands = [power[:, low:high].sum(axis=1, dtype=float) for low, high in pairwise(edges)]
    return np.column_stack([*bands, _pitch_strength(power[:, :PITCH_BINS]) * sum(bands)]) / size**2


def _pitch_strength(power: np.ndarray) -> np.ndarray:
    """From 0 to about 1: how evenly spaced the spectrum's ripples are, once its broad shape is taken out."""
    power = np.pad(power, ((0, 0), (0, PITCH_BINS - power.shape[1])))
    broad = power @ _SMOOTHER + np.float32(1e-30)
    scale = np.sqrt(broad) * np.sqrt(broad.max(axis=1, keepdims=True))
    return np.fft.irfft((power - broad) / scale)[:, PITCH_LAGS].max(axis=1) / (broad / scale).mean(axis=1)
