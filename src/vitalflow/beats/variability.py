"""The usual time-domain figures of heart-rate variability."""

from dataclasses import dataclass

import numpy as np

from vitalflow.dsp.running import running_median

ODD_CHANGE = 0.3  # against the local median


@dataclass(frozen=True)
class Variability:
    mean_rr_ms: float
    sdnn_ms: float
    rmssd_ms: float
    pnn50: float  # percent of the intervals
    odd_share: float  # of the intervals: early or missed beats, which are counted and inflate the other figures


def variability(intervals_s: np.ndarray) -> Variability | None:
    """NaN marks a break, across which no difference is taken. None without two intervals in a row."""
    intervals, changes = 1000 * intervals_s[np.isfinite(intervals_s)], 1000 * np.diff(intervals_s)
    changes = changes[np.isfinite(changes)]
    if not len(changes):
        return None
    return Variability(
        mean_rr_ms=float(intervals.mean()),
        sdnn_ms=float(intervals.std(ddof=1)),
        rmssd_ms=float(np.sqrt(np.mean(changes**2))),
        pnn50=100 * int((np.abs(changes) > 50 + 1e-6).sum()) / len(intervals),
        odd_share=float(np.mean(~are_steady(intervals))),
    )


def are_steady(intervals: np.ndarray) -> np.ndarray:
    return np.abs(intervals / running_median(intervals, 9) - 1) <= ODD_CHANGE
