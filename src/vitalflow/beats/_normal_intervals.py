"""Choose the intervals that variability is taken over: those from one normal beat to the very next."""

from itertools import pairwise

import numpy as np

from vitalflow.dsp.running import running_percentile

# An interval that hides a missed or blocked beat is about twice as long as it should be. Deep breathing can also halve
# the rate, but it does so in several steps, and again with every breath. So one is too long at these multiples:
_OF_THE_LONGER = 1.5  # of the longer intervals around it, which are those of breathing out
_OF_BOTH_NEIGHBOURS = 1.6  # which finds blocked beats that come so often as to be the longer intervals themselves
_SUDDEN_STEP = 1.8  # into a row of them and out of it, as where every second beat is blocked for a while
_LONGER_PERCENTILE = 80
_AROUND = 21  # intervals: two slow breaths
_FEWEST_TO_COMPARE = 3


def normal_intervals_s(intervals_s: np.ndarray, is_normal: np.ndarray, in_fibrillation: np.ndarray) -> np.ndarray:
    """Return the intervals with NaN for each that is not from one normal beat to the next.

    The other two arguments have a value for each beat.
    """
    normal_s = np.where(is_normal[:-1] & is_normal[1:], intervals_s, np.nan)
    hides_a_beat = _are_long_among_others(normal_s) | _are_in_a_long_row(normal_s)
    normal_s[hides_a_beat & ~in_fibrillation[1:]] = np.nan  # in fibrillation an interval may have any length
    return normal_s


def _are_long_among_others(intervals_s: np.ndarray) -> np.ndarray:
    """Tell of each interval whether it is far longer than the known ones around it."""
    is_long = np.zeros(len(intervals_s), bool)
    is_known = np.isfinite(intervals_s)
    known_s = intervals_s[is_known]
    if len(known_s) < _FEWEST_TO_COMPARE:
        return is_long
    longer_s = running_percentile(known_s, _LONGER_PERCENTILE, _AROUND)
    mirrored_s = np.pad(known_s, 1, "reflect")
    longer_neighbour_s = np.maximum(mirrored_s[:-2], mirrored_s[2:])
    is_long[is_known] = known_s > np.minimum(_OF_THE_LONGER * longer_s, _OF_BOTH_NEIGHBOURS * longer_neighbour_s)
    return is_long


def _are_in_a_long_row(intervals_s: np.ndarray) -> np.ndarray:
    """Tell of each interval whether it lies between a sudden halving of the rate and its sudden return."""
    is_long = np.zeros(len(intervals_s), bool)
    ratios = intervals_s[1:] / intervals_s[:-1]
    steps = np.flatnonzero((ratios > _SUDDEN_STEP) | (ratios < 1 / _SUDDEN_STEP))
    for before, last in pairwise(steps):
        row = slice(before + 1, last + 1)
        longer_outside_s = max(intervals_s[before], intervals_s[last + 1])
        is_long[row] = np.nanmin(intervals_s[row]) > _OF_THE_LONGER * longer_outside_s
    return is_long
