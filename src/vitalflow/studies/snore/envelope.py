"""The power of a signal in frames of 0.1 s."""

from itertools import pairwise

import numpy as np

from vitalflow.studies.snore.timbre import PITCH_BINS as PITCH_BINS
from vitalflow.studies.snore.timbre import PITCH_LAGS as PITCH_LAGS
from vitalflow.studies.snore.timbre import timbre

FRAME_RATE = 10
MIN_AUDIO_FS = 2000
# The flapping palate sounds in the first band. Breath, barks and ticks lie mostly above it, and wind below.
BAND_EDGES_HZ = (50, 350, 1000, 3500)


def frame_powers(samples: np.ndarray, fs: float) -> np.ndarray:
    """A row per frame, NaN in a gap.

    For audio: three bands, their sum times each measure of `timbre`, and the rumble below them. For a recorder's slow
    channel: its power if it is a vibration, and its power if it is already an envelope, which is NaN where it goes
    negative.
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
    frames = frames.astype(np.float32)
    frames -= frames.mean(axis=1, keepdims=True)  # the window would spread an offset into the rumble
    spectrum = np.fft.rfft(frames * np.hanning(size).astype(np.float32))[:, : edges[-1]]
    power = spectrum.real**2 + spectrum.imag**2
    rumble, *bands = (power[:, low:high].sum(axis=1, dtype=float) for low, high in pairwise([1, *edges]))
    return np.column_stack([*bands, *(measure * sum(bands) for measure in timbre(spectrum)), rumble]) / size**2
