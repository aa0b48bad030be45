"""The figures of heart-rate variability, and the simplest of them for any intervals."""

from dataclasses import dataclass

import numpy as np

from vitalflow.dsp.running import running_median

ODD_CHANGE = 0.3  # an interval is odd if it differs from the local median by more than this share
_LOCAL_INTERVALS = 9  # of which that median is taken
_NN50_MS = 50 + 1e-6  # the margin keeps rounding from counting a change of exactly 50 ms


@dataclass(frozen=True)
class Variability:
    """How the intervals between beats (RR intervals) vary."""

    mean_rr_ms: float
    sdnn_ms: float  # their standard deviation
    rmssd_ms: float  # the root mean square of the changes from one to the next
    pnn50: float  # the changes of more than 50 ms, in percent of the intervals
    odd_share: float  # of the intervals: those far from their neighbours, as at an early or a missed beat


@dataclass(frozen=True)
class NormalVariability(Variability):
    """How the intervals between normal beats (NN intervals) vary. Only `odd_share` is of all the intervals."""

    normal_intervals: int  # how many the figures rest on
    left_out_share: float  # of the intervals in usable stretches
    fibrillation_share: float  # of the normal intervals: those in atrial fibrillation
    # Each of these is None where the stretch is too short or too broken for it. docs/variability.md defines them.
    median_rr_ms: float | None = None
    sdsd_ms: float | None = None
    sdann_ms: float | None = None
    sdnn_index_ms: float | None = None
    triangular_index: float | None = None
    tinn_ms: float | None = None
    vlf_ms2: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    total_power_ms2: float | None = None
    lf_hf: float | None = None
    lf_nu: float | None = None
    hf_nu: float | None = None
    lf_peak_hz: float | None = None
    hf_peak_hz: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    sd1_sd2: float | None = None
    sample_entropy: float | None = None
    dfa_alpha1: float | None = None
    dfa_alpha2: float | None = None


def variability(intervals_s: np.ndarray) -> Variability | None:
    """Measure the variability of these intervals as they are, or return None without two intervals in a row.

    NaN marks a break, across which no change is taken.
    """
    intervals_ms = 1000 * intervals_s[np.isfinite(intervals_s)]
    changes_ms = 1000 * np.diff(intervals_s)
    changes_ms = changes_ms[np.isfinite(changes_ms)]
    if not len(changes_ms):
        return None
    large_changes = int((np.abs(changes_ms) > _NN50_MS).sum())
    return Variability(
        mean_rr_ms=float(intervals_ms.mean()),
        sdnn_ms=float(intervals_ms.std(ddof=1)),
        rmssd_ms=float(np.sqrt(np.mean(changes_ms**2))),
        pnn50=100 * large_changes / len(intervals_ms),
        odd_share=float(np.mean(~are_steady(intervals_ms))),
    )


def are_steady(intervals: np.ndarray) -> np.ndarray:
    """Tell of each interval whether it is near the median of those around it. Any unit will do."""
    local_median = running_median(intervals, _LOCAL_INTERVALS)
    return np.abs(intervals / local_median - 1) <= ODD_CHANGE
