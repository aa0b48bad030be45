"""De Chazal, O'Dwyer and Reilly's features of each beat in one lead: its timing, its waves' lengths, and its shape.

The paper takes the limits of the waves from the program ecgpuwave. Here simple rules find them.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import butter, sosfiltfilt

from vitalflow.dsp.running import running_mean

# The paper's four sets for a lead. The shape is sampled between the waves' limits or at fixed times, and is in the
# lead's unit or scaled to a standard deviation of 1.
FEATURE_SETS = ("segmented", "segmented, scaled", "fixed", "fixed, scaled")

# The paper's values.
_BASELINE_MEDIANS_S = (0.2, 0.6)  # the first removes QRS complexes and P waves, and the second T waves
_LOW_PASS_HZ = 35
_LOCAL_INTERVALS = 10
_QRS_SAMPLES = 10
_T_SAMPLES = 9
_FIXED_TIMES_S = np.concatenate([np.linspace(-0.05, 0.1, 10), np.linspace(0.15, 0.5, 8)])

# Ours, for the limits of the waves. Each beat is cut out on this grid of times from its peak.
_STEP_S = 0.004
_GRID_S = np.arange(-100, 176) * _STEP_S
_HIGHEST_SHARE_OF_RATE = 0.45  # a filter's corner must lie under half the rate
_QRS_REACH_S = (-0.14, 0.18)  # the widest complexes lie within this
_QUIET_SLOPE = 0.12  # of the complex's steepest: outside it, the slope stays under this share
_QUIET_STEPS = 5  # for so long, 20 ms, which the turn at a peak does not last
_T_AREA_STEPS = 32  # 128 ms, about the falling half of a T wave
_SHORTEST_T_S = 0.12  # from the end of the QRS complex to that of the T wave
_LATEST_T_SHARE = 0.7  # of the next interval: after that comes the next P wave
_P_BEFORE_QRS_S = (0.22, 0.03)  # a P wave lies between these times before the QRS complex
_P_SAMPLES = 24
_LEAST_P_HEIGHT = 0.04  # as a share of the usual QRS complex's height


class _Limits(NamedTuple):
    """For each beat, in seconds from its peak."""

    qrs_start_s: np.ndarray
    qrs_end_s: np.ndarray
    t_end_s: np.ndarray


def cleaned(lead: np.ndarray, fs: float) -> np.ndarray:
    """Take out the baseline with two median filters, and then hum and other fast noise. Gaps become flat."""
    filled = np.nan_to_num(lead - np.nanmedian(lead))
    baseline = filled
    for width_s in _BASELINE_MEDIANS_S:
        baseline = median_filter(baseline, round(width_s * fs) | 1)
    low_pass = butter(2, min(_LOW_PASS_HZ, _HIGHEST_SHARE_OF_RATE * fs), fs=fs, output="sos")
    return sosfiltfilt(low_pass, filled - baseline)


def upright(ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> np.ndarray:
    """Turn a cleaned lead over if the peaks of most beats point down."""
    heights = _sampled(ecg, fs, beats_s, np.zeros(1))
    return -ecg if np.median(heights) < 0 else ecg


def beat_features(ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> dict[str, np.ndarray]:
    """Return each of FEATURE_SETS as (beats, features), for two or more beats of a cleaned lead."""
    timing = _timing(beats_s)
    around_peaks = _sampled(ecg, fs, beats_s, _GRID_S)
    limits = _wave_limits(around_peaks, next_intervals_s=timing[:, 1])
    qrs_s = limits.qrs_end_s - limits.qrs_start_s
    t_wave_s = limits.t_end_s - limits.qrs_end_s
    has_p_wave = _p_heights(ecg, fs, beats_s + limits.qrs_start_s) > _LEAST_P_HEIGHT * np.median(
        np.ptp(around_peaks, 1)
    )
    common = np.column_stack([timing, qrs_s, t_wave_s, has_p_wave])

    qrs_times_s = np.linspace(limits.qrs_start_s, limits.qrs_end_s, _QRS_SAMPLES, axis=1)
    t_times_s = np.linspace(limits.qrs_end_s, limits.t_end_s, _T_SAMPLES + 1, axis=1)[:, 1:]
    segmented = _sampled(ecg, fs, beats_s, np.hstack([qrs_times_s, t_times_s]))
    fixed = _sampled(ecg, fs, beats_s, _FIXED_TIMES_S)
    spread = ecg.std() or 1
    parts_by_set = [(common, segmented), (common, segmented / spread), (timing, fixed), (timing, fixed / spread)]
    return {name: np.hstack(parts, dtype=np.float32) for name, parts in zip(FEATURE_SETS, parts_by_set, strict=True)}


def _sampled(ecg: np.ndarray, fs: float, beats_s: np.ndarray, from_beat_s: np.ndarray) -> np.ndarray:
    """Return the lead at some times from each beat, as (beats, times). The times may differ between beats."""
    return np.interp((beats_s[:, None] + from_beat_s) * fs, np.arange(len(ecg)), ecg)


def _timing(beats_s: np.ndarray) -> np.ndarray:
    """Return each beat's interval before and after, the mean of the record's, and that of the ten around it."""
    intervals_s = np.diff(beats_s)
    before_s = np.append(intervals_s[0], intervals_s)
    after_s = np.append(intervals_s, intervals_s[-1])
    mean_s = np.full(len(beats_s), intervals_s.mean())
    return np.column_stack([before_s, after_s, mean_s, running_mean(after_s, _LOCAL_INTERVALS)])


def _wave_limits(around_peaks: np.ndarray, next_intervals_s: np.ndarray) -> _Limits:
    """Find the limits in beats that are cut out on the grid. A QRS complex ends where the signal has gone quiet."""
    earliest_s, latest_s = _QRS_REACH_S
    is_in_reach = (earliest_s <= _GRID_S) & (latest_s >= _GRID_S)
    slopes = np.abs(np.gradient(around_peaks, axis=1))
    steepest = slopes[:, is_in_reach].max(axis=1, keepdims=True)
    is_quiet = maximum_filter1d(slopes, _QUIET_STEPS, axis=1) < _QUIET_SLOPE * steepest
    qrs_start_s = np.where(is_quiet & (_GRID_S < 0), _GRID_S, earliest_s).max(axis=1)
    qrs_end_s = np.where(is_quiet & (_GRID_S > 0), _GRID_S, latest_s).min(axis=1)
    return _Limits(qrs_start_s, qrs_end_s, _t_ends_s(around_peaks, qrs_end_s, next_intervals_s))


def _t_ends_s(around_peaks: np.ndarray, qrs_end_s: np.ndarray, next_intervals_s: np.ndarray) -> np.ndarray:
    """Place each T wave's end where the signal just before differs most, in area, from the level there."""
    sums = around_peaks.cumsum(axis=1)
    mean_before = (sums[:, _T_AREA_STEPS:] - sums[:, :-_T_AREA_STEPS]) / _T_AREA_STEPS
    areas = np.abs(mean_before - around_peaks[:, _T_AREA_STEPS:])
    times_s = _GRID_S[_T_AREA_STEPS:]
    earliest_s = qrs_end_s + _SHORTEST_T_S
    latest_s = np.maximum(_LATEST_T_SHARE * next_intervals_s, earliest_s + 2 * _STEP_S)
    is_allowed = (times_s >= earliest_s[:, None]) & (times_s <= latest_s[:, None])
    return times_s[np.where(is_allowed, areas, -1).argmax(axis=1)]


def _p_heights(ecg: np.ndarray, fs: float, qrs_starts_s: np.ndarray) -> np.ndarray:
    """Measure how far the stretch before each QRS complex bulges from the straight line between its ends."""
    stretches = _sampled(ecg, fs, qrs_starts_s, -np.linspace(*_P_BEFORE_QRS_S, _P_SAMPLES))
    chords = np.linspace(stretches[:, 0], stretches[:, -1], _P_SAMPLES, axis=1)
    return np.abs(stretches - chords).max(axis=1)
