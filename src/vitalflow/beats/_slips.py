"""Measure how far each peak has slipped within its QRS, by laying the beat over the one before.

Where a QRS has two tops of about one height, or noise on a blunt one, the peak jumps about from beat to beat. Those
jumps are no variability of the heart.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.beats.quality import around
from vitalflow.dsp.conditioning import FS

_QRS_REACH = round(0.08 * FS)  # samples on either side of a peak, which are compared
_MOST_SLIP = round(0.08 * FS)  # from one end of a QRS to the other
_SLOPE_SAMPLES = 4  # slopes ignore the baseline, and over so many samples most of the muscles' noise
_LEAST_SLIP_S = 0.004  # less is as likely the error of the match as that of the peak
_LEAST_LIKENESS = 0.5  # two beats that correlate less at best cannot be laid over each other


def peak_slips_s(ecg: np.ndarray, peaks_s: np.ndarray) -> np.ndarray:
    """Return how much later in its QRS each peak of a conditioned ECG lies than the one before, or 0 if hardly."""
    if len(peaks_s) < 2:
        return np.zeros(len(peaks_s))
    peaks = np.rint(peaks_s * FS).astype(int)
    likeness = _likeness_at_each_shift(ecg, peaks)
    matched_s = (np.diff(peaks) + _best_shifts(likeness)) / FS
    slips_s = np.diff(peaks_s) - matched_s
    has_slipped = (np.abs(slips_s) > _LEAST_SLIP_S) & (likeness.max(axis=1) > _LEAST_LIKENESS)
    return np.append(0, np.where(has_slipped, slips_s, 0))


def _likeness_at_each_shift(ecg: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Return (intervals, shifts): the correlation of a QRS's slopes with the next one's, from -_MOST_SLIP on."""
    reach = _QRS_REACH + _MOST_SLIP + _SLOPE_SAMPLES // 2
    waves = around(ecg, peaks, -reach, reach)
    slopes = waves[:, _SLOPE_SAMPLES:] - waves[:, :-_SLOPE_SAMPLES]
    shifted = sliding_window_view(slopes, 2 * _QRS_REACH + 1, axis=1)  # (beats, shifts, samples)
    sizes = np.sqrt(np.einsum("bsk,bsk->bs", shifted, shifted))
    products = np.einsum("bk,bsk->bs", shifted[:-1, _MOST_SLIP], shifted[1:])
    scale = sizes[:-1, [_MOST_SLIP]] * sizes[1:]
    return np.divide(products, scale, out=np.zeros_like(products), where=scale > 0)


def _best_shifts(likeness: np.ndarray) -> np.ndarray:
    """Return the shift in samples at which each row is highest, from the parabola through its three highest."""
    best = likeness[:, 1:-1].argmax(axis=1) + 1
    before, at, after = np.take_along_axis(likeness, best[:, None] + [-1, 0, 1], axis=1).T
    curvature = np.minimum(before - 2 * at + after, -1e-9)
    vertex = 0.5 * (before - after) / curvature
    return best - _MOST_SLIP + vertex.clip(-0.5, 0.5)
