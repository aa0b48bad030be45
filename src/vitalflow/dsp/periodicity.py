"""Peaks and periods of repeating signals."""

import numpy as np


def autocorrelation(values: np.ndarray) -> np.ndarray:
    """Sums of lagged products along the last axis, over the sum at lag zero. All zero for a zero signal."""
    length = values.shape[-1]
    size = 1 << (2 * length).bit_length()
    products = np.fft.irfft(np.abs(np.fft.rfft(values, size)) ** 2, size)[..., :length]
    return products / np.maximum(products[..., :1], np.finfo(products.dtype).tiny)


def refined_peak(values: np.ndarray, index: int) -> float:
    """The position of the parabola's top through a local maximum and its neighbours."""
    if not 0 < index < len(values) - 1:
        return float(index)
    before, at, after = values[index - 1 : index + 2]
    curvature = before - 2 * at + after
    return index + (float(np.clip(0.5 * (before - after) / curvature, -0.5, 0.5)) if curvature < 0 else 0.0)


def local_maxima(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def ampd(values: np.ndarray, max_scale: int) -> np.ndarray:
    """Automatic multiscale peak detection (Scholkmann et al. 2012).

    The original tries every scale up to half the length, which is quadratic. Scales beyond the longest plausible
    period add nothing, so stopping at `max_scale` makes it linear.
    """
    position = np.arange(len(values)) - (len(values) - 1) / 2
    values = values - position * (position @ values) / max(position @ position, 1)
    is_peak = np.zeros((max(min(max_scale, len(values) // 2 - 1), 1), len(values)), bool)
    for scale, row in enumerate(is_peak, 1):
        middle = values[scale:-scale]
        row[scale:-scale] = (middle > values[: -2 * scale]) & (middle > values[2 * scale :])
    return np.flatnonzero(is_peak[: is_peak.sum(axis=1).argmax() + 1].all(axis=0))
