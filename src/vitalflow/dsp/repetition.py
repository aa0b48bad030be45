"""The part of a sound that repeats, whatever its rhythm."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def repeating_part(sound: np.ndarray, size: int, matches: int, apart: int) -> np.ndarray:
    """Replace each half-overlapping window by the mean of its best matches, which lie at least `apart` away.

    Waveforms are matched to the sample, so what repeats adds up while everything else averages out.
    """
    hop, window = size // 2, np.hanning(size + 1)[:-1].astype(np.float32)
    padded = np.pad(sound.astype(np.float32), (hop, size))
    places = len(padded) - size + 1
    length = -(-len(padded) // 4096) * 4096  # a size that transforms quickly

    def correlated(spectrum: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        return np.fft.irfft(spectrum * np.fft.rfft(pattern, length).conj(), length)[:places]

    spectrum, power = np.fft.rfft(padded, length), correlated(np.fft.rfft(padded * padded, length), window)
    norm = np.sqrt(np.maximum(power, 1e-4 * power.mean() + 1e-30))
    pieces, result = sliding_window_view(padded, size), np.zeros(len(padded), np.float32)
    for start in range(0, places, hop):
        likeness = correlated(spectrum, pieces[start] * window) / (norm * norm[start])
        found, weights = [start], [1e-6]
        for _ in range(matches):
            likeness[max(found[-1] - apart, 0) : found[-1] + apart] = 0
            found.append(int(likeness.argmax()))
            weights.append(float(likeness[found[-1]]) ** 2)
        result[start : start + size] += window * np.average(pieces[found], axis=0, weights=weights)
    return result[hop : hop + len(sound)]
