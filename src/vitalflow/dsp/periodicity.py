"""Peaks and periods of repeating signals."""

import numpy as np


def autocorrelation(values: np.ndarray) -> np.ndarray:
    """Return the sums of lagged products along the last axis, over the sum at lag zero.

    All are zero for a signal of zeros.
    """
    length = values.shape[-1]
    fft_length = 1 << (2 * length).bit_length()  # a power of two, and long enough that no lag wraps around
    power = np.abs(np.fft.rfft(values, fft_length)) ** 2
    products = np.fft.irfft(power, fft_length)[..., :length]
    at_lag_zero = np.maximum(products[..., :1], np.finfo(products.dtype).tiny)
    return products / at_lag_zero


def refined_peak(values: np.ndarray, index: int) -> float:
    """Place a local maximum between samples, at the top of the parabola through it and its two neighbours.

    It moves by half a sample at most, and not at all at either end or where the parabola has no top.
    """
    if not 0 < index < len(values) - 1:
        return float(index)
    before, at, after = values[index - 1 : index + 2]
    curvature = before - 2 * at + after
    offset = 0.0
    if curvature < 0:
        offset = float(np.clip(0.5 * (before - after) / curvature, -0.5, 0.5))
    return index + offset


def local_maxima(values: np.ndarray) -> np.ndarray:
    """Find the indices of values that are above the one before and not below the one after."""
    inner = values[1:-1]
    return np.flatnonzero((inner > values[:-2]) & (inner >= values[2:])) + 1


def ampd(values: np.ndarray, max_scale: int) -> np.ndarray:
    """Find the peaks of a repeating signal by automatic multiscale peak detection (Scholkmann et al. 2012).

    A sample is a peak at scale k if it is above the two that lie k samples away. The scale with the most peaks is about
    half the period, and a true peak is one at that scale and at every smaller one.

    The original tries every scale up to half the length, which is quadratic. Scales beyond the longest plausible
    period add nothing, so stopping at `max_scale` makes it linear.
    """
    position = np.arange(len(values)) - (len(values) - 1) / 2
    trend = position * (position @ values) / max(position @ position, 1)
    values = values - trend

    largest_that_fits = len(values) // 2 - 1
    scales = max(min(max_scale, largest_that_fits), 1)
    is_peak = np.zeros((scales, len(values)), bool)
    for scale, is_peak_at_scale in enumerate(is_peak, 1):
        middle = values[scale:-scale]
        is_peak_at_scale[scale:-scale] = (middle > values[: -2 * scale]) & (middle > values[2 * scale :])
    scale_with_most = is_peak.sum(axis=1).argmax() + 1
    return np.flatnonzero(is_peak[:scale_with_most].all(axis=0))
