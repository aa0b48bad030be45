"""Judge whether the peaks in a stretch of ECG are heartbeats: those stand out, resemble each other, and keep time.

Three measures say so: sharpness, likeness and steadiness. Their weighted sum is the evidence. Throughout, `wave` is the
filtered ECG at FS samples per second, `energy` is the running RMS of its QRS band, and `peaks` are sample numbers.

The limits were set on eight MIT-BIH records and training records of CinC 2017 and PTB-XL, against simulated noise and
that of the MIT-BIH Noise Stress Test Database.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.dsp.conditioning import FS
from vitalflow.dsp.running import numbered_runs, running_mean, running_median

NEIGHBOURS = 15  # beats over which the evidence is pooled
COMPARED = 4  # on either side, so that a beat of bigeminy finds its like
SHAPE_S = 0.2  # on either side of a peak: the part of a beat that is compared
STEADY_CHANGE = 0.25  # from one interval to the next; more counts as no more
SHARPNESS_WEIGHT = 0.2  # of its logarithm, beside the likeness
STEADINESS_WEIGHT = 0.4
# Electrode motion can reach the lower limit, so a run of beats above it must somewhere pass the higher.
MIN_EVIDENCE = 1.08
SURE_EVIDENCE = 1.35
AMID_NOISE = 0.07  # more, where under half of the bursts are in such runs
MIN_SHARPNESS = 2.1  # the beats' energy over the background's; steady noise reaches about 1.9
MIN_QRS_SHARE = 0.08  # their energy over their size; a slow, smooth wave has less
# A fast rhythm leaves little background, and passes as a steady row of copies.
FAST_LIKENESS = 0.95
FAST_STEADINESS = 0.7
FAST_SHARPNESS = 1.15  # a sine has 1
_BACKGROUND_PERCENTILE = 35  # of the energy within a second of a peak
_BACKGROUND_STRIDE = 8  # the energy is smooth, so one sample in so many will do
_MOST_LOG_SHARPNESS = 2.5  # more counts as no more
_FEWEST_COPIED = 10_000  # values, from which `around` is faster by copying whole rows
_MOSTLY_BEATS = 0.5  # the share of the peaks below which AMID_NOISE applies


def around(values: np.ndarray, centres: np.ndarray, first: int, last: int) -> np.ndarray:
    """Return a row for each centre, of the values from centre + first to centre + last. The ends are repeated."""
    width = last - first + 1
    last_start = len(values) - width
    if values.ndim > 1 or last_start < 0 or len(centres) * width < _FEWEST_COPIED:
        return _picked(values, centres, first, last)
    starts = centres + first
    rows = sliding_window_view(values, width)[starts.clip(0, last_start)]
    is_at_an_end = (starts < 0) | (starts > last_start)
    rows[is_at_an_end] = _picked(values, centres[is_at_an_end], first, last)
    return rows


def _picked(values: np.ndarray, centres: np.ndarray, first: int, last: int) -> np.ndarray:
    """Do the job of `around` a value at a time."""
    positions = centres[:, None] + np.arange(first, last + 1)
    return values[positions.clip(0, len(values) - 1)]


def likeness(wave: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Compare each beat with the neighbour most like it, in shape and size: 1 for a copy, 0 for no relation."""
    reach = round(SHAPE_S * FS)
    every_other_sample = around(wave, peaks, -reach, reach)[:, ::2]
    slopes = np.diff(every_other_sample)
    power = (slopes**2).sum(axis=1)
    best = np.zeros(len(peaks))
    for apart in range(1, min(COMPARED + 1, len(peaks))):
        # Unlike a correlation, this also falls where the two beats differ in size.
        products = (slopes[apart:] * slopes[:-apart]).sum(axis=1)
        pair_likeness = 2 * products / (power[apart:] + power[:-apart] + 1e-30)
        best[:-apart] = np.maximum(best[:-apart], pair_likeness)
        best[apart:] = np.maximum(best[apart:], pair_likeness)
    return best


def _log_sharpness(energy: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Return the logarithm of each peak's energy over that of the background around it."""
    nearby = around(energy, peaks, -FS, FS)[:, ::_BACKGROUND_STRIDE]
    background = np.percentile(nearby, _BACKGROUND_PERCENTILE, axis=1)
    sharpness = energy[peaks] / (background + 1e-12)
    return np.log(sharpness + 1e-12).clip(0, _MOST_LOG_SHARPNESS)


def _steadiness(peaks: np.ndarray) -> np.ndarray:
    """Return 1 for a peak between equal intervals, and down to 0 where they differ by STEADY_CHANGE."""
    intervals = np.diff(peaks)
    if len(intervals) < 2:
        return np.zeros(len(peaks))
    change = np.abs(np.diff(intervals)) / np.maximum(intervals[1:], intervals[:-1])
    steadiness = 1 - np.minimum(change / STEADY_CHANGE, 1)
    return np.pad(steadiness, 1, "edge")  # the first and last peak take their neighbour's


def measures(wave: np.ndarray, energy: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Return (peaks, 3) of likeness, the logarithm of sharpness, and steadiness, each averaged over the neighbours."""
    by_peak = np.column_stack([likeness(wave, peaks), _log_sharpness(energy, peaks), _steadiness(peaks)])
    return running_mean(by_peak, NEIGHBOURS)


def judge(wave: np.ndarray, energy: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Return the evidence that each peak is a heartbeat, and 0 for those that are not.

    A heartbeat has a QRS, and lies in a run of plausible peaks of which at least one is sure.
    """
    if len(peaks) < 2:
        return np.zeros(len(peaks))
    alike, log_sharpness, steadiness = measures(wave, energy, peaks).T
    evidence = alike + SHARPNESS_WEIGHT * log_sharpness + STEADINESS_WEIGHT * steadiness

    stands_out = log_sharpness > np.log(MIN_SHARPNESS)
    is_fast_rhythm = (alike > FAST_LIKENESS) & (steadiness > FAST_STEADINESS) & (log_sharpness > np.log(FAST_SHARPNESS))
    is_plausible = (evidence > MIN_EVIDENCE) & (stands_out | is_fast_rhythm)

    is_amid_noise = np.mean(is_plausible) < _MOSTLY_BEATS
    sure_evidence = SURE_EVIDENCE + AMID_NOISE if is_amid_noise else SURE_EVIDENCE
    is_sure = (evidence > sure_evidence) | is_fast_rhythm

    run_numbers = numbered_runs(is_plausible)
    is_in_a_sure_run = is_plausible & np.isin(run_numbers, run_numbers[is_sure])
    return evidence * (is_in_a_sure_run & _have_a_qrs(wave, energy, peaks))


def _have_a_qrs(wave: np.ndarray, energy: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Tell of each peak whether it and its neighbours have more quick movement than a slow, smooth wave."""
    size = np.abs(around(wave, peaks, -FS // 8, FS // 8)).max(axis=1)
    qrs_share = energy[peaks] / (size + 1e-12)
    return running_median(qrs_share, NEIGHBOURS) > MIN_QRS_SHARE
