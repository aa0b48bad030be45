"""Beats, from an ECG or from a list of intervals."""

from dataclasses import dataclass, field

import numpy as np

LONGEST_INTERVAL_S = 3


@dataclass(frozen=True)
class Beats:
    r_peaks_s: np.ndarray
    heart_rate_bpm: float | None
    usable_share: float = 0.0  # of the recording: the time in which beats follow one another
    intervals_s: np.ndarray = field(default_factory=lambda: np.empty(0))  # after each peak; NaN across a gap or noise

    @classmethod
    def of(cls, peaks_s: np.ndarray, unbroken: np.ndarray, duration_s: float) -> "Beats":
        """`unbroken` says of each peak whether it directly follows the one before."""
        intervals = np.diff(peaks_s)
        intervals[~unbroken[1:] | (intervals >= LONGEST_INTERVAL_S)] = np.nan
        if np.isnan(intervals).all():
            return cls(peaks_s, None, 0.0, intervals)
        mean_s = float(np.nanmean(intervals))
        ends_s = min(peaks_s[0], 1.5 * mean_s) + min(duration_s - peaks_s[-1], 1.5 * mean_s)
        return cls(peaks_s, 60 / mean_s, min(float(np.nansum(intervals) + ends_s) / duration_s, 1.0), intervals)
