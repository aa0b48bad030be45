"""The beats that were found, in an ECG or in a list of intervals."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

LONGEST_INTERVAL_S = 3  # one this long is a pause or lost beats, and is left out
_USABLE_END_INTERVALS = 1.5  # so much time before the first beat, and after the last, still counts as usable


class _Silence(NamedTuple):
    """A stretch without beats that is not mere noise."""

    start_s: float
    end_s: float
    is_lead_off: bool  # the signal shows it; otherwise the heart may have stood still

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def overlap_s(self, start_s: float, end_s: float) -> float:
        return max(min(self.end_s, end_s) - max(self.start_s, start_s), 0)


@dataclass(frozen=True)
class Beats:
    """A recording's heartbeats and their mean rate."""

    r_peaks_s: np.ndarray
    heart_rate_bpm: float | None  # None without two beats in a row
    usable_share: float = 0.0  # of the recording: the time in which beats follow one another
    intervals_s: np.ndarray = field(default_factory=lambda: np.empty(0))  # after each peak; NaN across a gap or noise
    lone_spikes_s: np.ndarray = field(default_factory=lambda: np.empty(0))  # pacing spikes that no beat follows
    looks_like: str | None = None  # what most of the signal is, if it is no ECG
    silences: tuple[_Silence, ...] = ()
    # The rest have a value for each peak, and are empty until the beats are labelled.
    labels: np.ndarray = field(default_factory=lambda: np.empty(0, "U1"))  # N, S, V, or Q for paced, fused or unsure
    is_paced: np.ndarray = field(default_factory=lambda: np.empty(0, bool))
    in_fibrillation: np.ndarray = field(default_factory=lambda: np.empty(0, bool))  # of the atria

    @classmethod
    def of(cls, peaks_s: np.ndarray, unbroken: np.ndarray, duration_s: float) -> "Beats":
        """Work out the intervals and the rate. `unbroken` says of each peak if it directly follows the one before."""
        intervals_s = np.diff(peaks_s)
        intervals_s[~unbroken[1:] | (intervals_s >= LONGEST_INTERVAL_S)] = np.nan
        if np.isnan(intervals_s).all():
            return cls(peaks_s, None, 0.0, intervals_s)
        mean_interval_s = float(np.nanmean(intervals_s))
        longest_end_s = _USABLE_END_INTERVALS * mean_interval_s
        ends_s = min(peaks_s[0], longest_end_s) + min(duration_s - peaks_s[-1], longest_end_s)
        usable_s = float(np.nansum(intervals_s) + ends_s)
        return cls(peaks_s, 60 / mean_interval_s, min(usable_s / duration_s, 1.0), intervals_s)
