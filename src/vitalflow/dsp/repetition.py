"""The part of a sound that repeats, whatever its rhythm."""

from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_FFT_MULTIPLE = 4096  # such lengths transform quickly
_POWER_FLOOR = 1e-4  # of the mean, so that a nearly silent window is not scaled up into a good match
_TINY_POWER = 1e-30  # against dividing by zero in silence
_OWN_WEIGHT = 1e-6  # a window itself counts only where nothing else is like it


def repeating_part(sound: np.ndarray, size: int, matches: int, apart: int) -> np.ndarray:
    """Replace each half-overlapping window of `size` samples by the mean of its best matches.

    The matches lie at least `apart` samples from it and from each other. Waveforms are matched to the sample, so what
    repeats adds up while everything else averages out.
    """
    hop = size // 2
    window = np.hanning(size + 1)[:-1].astype(np.float32)
    padded = np.pad(sound.astype(np.float32), (hop, size))
    pieces = sliding_window_view(padded, size)  # one that starts at each sample
    fft_length = ceil(len(padded) / _FFT_MULTIPLE) * _FFT_MULTIPLE

    def correlated(spectrum: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        """Return the dot product of `pattern` with each piece of the signal that has this spectrum."""
        products = np.fft.irfft(spectrum * np.fft.rfft(pattern, fft_length).conj(), fft_length)
        return products[: len(pieces)]

    spectrum = np.fft.rfft(padded, fft_length)
    powers = correlated(np.fft.rfft(padded * padded, fft_length), window)
    norms = np.sqrt(np.maximum(powers, _POWER_FLOOR * powers.mean() + _TINY_POWER))
    repeating = np.zeros(len(padded), np.float32)
    for start in range(0, len(pieces), hop):
        likeness = correlated(spectrum, pieces[start] * window) / (norms * norms[start])
        repeating[start : start + size] += window * _mean_of_matches(pieces, likeness, start, matches, apart)
    return repeating[hop : hop + len(sound)]


def _mean_of_matches(pieces: np.ndarray, likeness: np.ndarray, start: int, matches: int, apart: int) -> np.ndarray:
    """Average the pieces most like the one at `start`, weighted by their squared `likeness`, which is overwritten."""
    chosen = [start]
    weights = [_OWN_WEIGHT]
    for _ in range(matches):
        latest = chosen[-1]
        likeness[max(latest - apart, 0) : latest + apart] = 0
        best = int(likeness.argmax())
        chosen.append(best)
        weights.append(float(likeness[best]) ** 2)
    return np.average(pieces[chosen], axis=0, weights=weights)
