"""Heart rate from a separated heart sound."""

import numpy as np

from vitalflow.dsp.periodicity import autocorrelation, local_maxima, refined_peak
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import stft

FS = 1000
SIZE = 60
HOP = 10
FRAME_RATE = FS // HOP
WINDOW_S = 6
BPM_RANGE = (35, 210)
MIN_CORRELATION = 0.25
NEAR_BEST = 0.75  # every multiple of the period correlates too, so the shortest strong lag wins


def window_rates(heart: np.ndarray, fs: float) -> list[float]:
    """The rate of each half-overlapping window that has a clear rhythm."""
    bands = np.abs(stft(resample(heart / (heart.std() or 1), fs, FS), SIZE, HOP))[:, 1:16]
    envelope = np.sqrt(np.linalg.norm(bands, axis=1))  # compressed, so that one knock does not outweigh the beats
    size, rates = WINDOW_S * FRAME_RATE, []
    shortest, longest = (60 * FRAME_RATE // bpm for bpm in reversed(BPM_RANGE))
    for start in range(0, max(len(envelope) - size // 2, 1), size // 2):
        window = envelope[start : start + size]
        correlation = autocorrelation(window - window.mean())[: min(longest + 2, 2 * len(window) // 3)]
        lags = local_maxima(correlation)
        lags = lags[lags >= shortest]
        # A slow swell correlates at every lag; a beat stands out from the dip before it.
        height = np.minimum(correlation[lags], correlation[lags] - np.minimum.accumulate(correlation)[lags])
        if len(lags) and height.max() >= MIN_CORRELATION:
            rates.append(60 * FRAME_RATE / refined_peak(correlation, lags[height >= NEAR_BEST * height.max()][0]))
    return rates


def overall_rate(rates: list[float]) -> float | None:
    """The mean of the largest group of windows that agree within 15%."""
    if not rates:
        return None
    values = np.sort(rates)
    first, last = np.searchsorted(values, values / 1.15), np.searchsorted(values, values * 1.15)
    best = np.argmax(last - first)
    return float(values[first[best] : last[best]].mean())
