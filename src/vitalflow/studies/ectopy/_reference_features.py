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
_QUIET_HEIGHT = 0.4  # of the complex's height: a flat stretch above this is a blunt peak
_T_AREA_STEPS = 32  # 128 ms, about the falling half of a T wave
_EARLIEST_T_PEAK_S = 0.08  # after the end of the QRS complex
_LATEST_T_PEAK_S = 0.44  # after its peak
_LATEST_T_SHARE = 0.7  # of the next interval: after that comes the next P wave
_P_PEAK_TIMES_S = np.linspace(-0.22, -0.06, 21)  # from the start of the QRS complex
_P_HALF_WIDTH_S = 0.05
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
    usual_height = np.median(np.ptp(around_peaks, axis=1))
    has_p_wave = _p_heights(ecg, fs, beats_s, limits) > _LEAST_P_HEIGHT * usual_height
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
    heights = np.abs(around_peaks)
    is_quiet &= heights < _QUIET_HEIGHT * heights[:, is_in_reach].max(axis=1, keepdims=True)
    qrs_start_s = np.where(is_quiet & (_GRID_S < 0), _GRID_S, earliest_s).max(axis=1)
    qrs_end_s = np.where(is_quiet & (_GRID_S > 0), _GRID_S, latest_s).min(axis=1)
    return _Limits(qrs_start_s, qrs_end_s, _t_ends_s(around_peaks, qrs_end_s, next_intervals_s))


def _t_ends_s(around_peaks: np.ndarray, qrs_end_s: np.ndarray, next_intervals_s: np.ndarray) -> np.ndarray:
    """Place each T wave's end after its peak, where the most of the wave's area lies just before."""
    sums = around_peaks.cumsum(axis=1)
    mean_before = (sums[:, _T_AREA_STEPS:] - sums[:, :-_T_AREA_STEPS]) / _T_AREA_STEPS
    levels = around_peaks[:, _T_AREA_STEPS:]
    times_s = _GRID_S[_T_AREA_STEPS:]
    earliest_s = qrs_end_s + _EARLIEST_T_PEAK_S
    latest_s = np.maximum(_LATEST_T_SHARE * next_intervals_s, earliest_s + 2 * _STEP_S)
    is_allowed = (times_s >= earliest_s[:, None]) & (times_s <= latest_s[:, None])

    may_be_peak = is_allowed & (times_s <= _LATEST_T_PEAK_S)
    peaks = np.where(may_be_peak, np.abs(levels), -1).argmax(axis=1, keepdims=True)
    signs = np.sign(np.take_along_axis(levels, peaks, axis=1))
    may_be_end = is_allowed & (times_s >= times_s[peaks])
    return times_s[np.where(may_be_end, signs * (mean_before - levels), -np.inf).argmax(axis=1)]


def _p_heights(ecg: np.ndarray, fs: float, beats_s: np.ndarray, limits: _Limits) -> np.ndarray:
    """Measure the tallest bump of a P wave's width between each QRS complex and the T wave before it."""
    qrs_starts_s = beats_s + limits.qrs_start_s
    before, middle, after = (
        _sampled(ecg, fs, qrs_starts_s, _P_PEAK_TIMES_S + shift_s) for shift_s in (-_P_HALF_WIDTH_S, 0, _P_HALF_WIDTH_S)
    )
    heights = np.abs(middle - (before + after) / 2)
    earlier_t_ends_s = np.append(0, (beats_s + limits.t_end_s)[:-1])
    is_after_t_wave = qrs_starts_s[:, None] + _P_PEAK_TIMES_S > earlier_t_ends_s[:, None] + _P_HALF_WIDTH_S
    return np.where(is_after_t_wave, heights, 0).max(axis=1)
