"""Heart rate from the rhythm of a separated heart sound's loudness, for the methods that find no single beats."""

import numpy as np

from vitalflow.dsp.periodicity import autocorrelation, local_maxima, refined_peak
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import stft

FS = 1000
SIZE = 60  # of a frame, in samples
HOP = 10
FRAME_RATE = FS // HOP
WINDOW_S = 6
BPM_RANGE = (35, 210)
MIN_CORRELATION = 0.25  # for a rhythm to be clear
NEAR_BEST = 0.75  # every multiple of the period correlates too, so the shortest strong lag wins
_HEART_BINS = slice(1, 16)  # 17 to 250 Hz
_AGREEMENT = 1.15  # two rates agree if one is less than this many times the other


def window_rates(heart: np.ndarray, fs: float) -> list[float]:
    """Return the rate in bpm of each half-overlapping window that has a clear rhythm."""
    loudness = _loudness(heart, fs)
    size = WINDOW_S * FRAME_RATE
    hop = size // 2
    starts = range(0, max(len(loudness) - hop, 1), hop)
    rates = (_rate_bpm(loudness[start : start + size]) for start in starts)
    return [bpm for bpm in rates if bpm is not None]


def _loudness(heart: np.ndarray, fs: float) -> np.ndarray:
    """Return each frame's loudness, compressed so that one knock does not outweigh the beats."""
    sound = resample(heart / (heart.std() or 1), fs, FS)
    magnitudes = np.abs(stft(sound, SIZE, HOP))[:, _HEART_BINS]
    return np.sqrt(np.linalg.norm(magnitudes, axis=1))


def _rate_bpm(loudness: np.ndarray) -> float | None:
    """Return the rate at which one window's loudness repeats, or None if it does not clearly do so."""
    slowest_bpm, fastest_bpm = BPM_RANGE
    shortest_lag = 60 * FRAME_RATE // fastest_bpm
    longest_lag = 60 * FRAME_RATE // slowest_bpm
    # A maximum needs a neighbour beyond it, and a third of the window must still overlap.
    lag_count = min(longest_lag + 2, 2 * len(loudness) // 3)
    correlation = autocorrelation(loudness - loudness.mean())[:lag_count]
    lags = local_maxima(correlation)
    lags = lags[lags >= shortest_lag]
    # A slow swell correlates at every lag; a beat stands out from the dip before it.
    deepest_dips = np.minimum.accumulate(correlation)[lags]
    heights = np.minimum(correlation[lags], correlation[lags] - deepest_dips)
    is_clear = len(lags) > 0 and heights.max() >= MIN_CORRELATION
    if not is_clear:
        return None
    strong_lags = lags[heights >= NEAR_BEST * heights.max()]
    return 60 * FRAME_RATE / refined_peak(correlation, strong_lags[0])


def overall_rate(rates: list[float]) -> float | None:
    """Return the mean of the largest group of windows' rates that lie within 15% of one of them."""
    if not rates:
        return None
    ascending = np.sort(rates)
    group_starts = np.searchsorted(ascending, ascending / _AGREEMENT)
    group_ends = np.searchsorted(ascending, ascending * _AGREEMENT)
    largest = np.argmax(group_ends - group_starts)
    return float(ascending[group_starts[largest] : group_ends[largest]].mean())
