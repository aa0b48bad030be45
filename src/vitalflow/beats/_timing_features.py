"""Describe when each beat comes, against its neighbours, in whole numbers that `vf_ectopy.c` repeats exactly.

A stretch is some beats in a row, of up to a few minutes. Times are in ticks of 2.5 ms. Every public number here also
goes into the firmware's header.
"""

from functools import lru_cache

import numpy as np

TICK_HZ = 400
USUAL_TICKS = 320  # 75 bpm
LONGEST_TICKS = 3 * TICK_HZ
# So many beats, centred on one, are its near and its wide surroundings.
NEAR = 9
WIDE = 31
RATIO_GAIN = 256  # a contrast of 32 is then a ratio of 1.29
JITTER_TICKS = 4  # no rhythm is taken for steadier than this
TIMING_FEATURES = 20
_INT8_MAX = 127


def intervals_before(ticks: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Return the interval that each beat ends. One that does not directly follow another gets the stretch's median."""
    intervals = np.diff(ticks, prepend=ticks[0]).clip(1, LONGEST_TICKS)
    usual = middle(intervals[follows]) if follows.any() else USUAL_TICKS
    return np.where(follows, intervals, usual).astype(np.int32)


def timing_features(before: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Return (beats, TIMING_FEATURES) within int8, from the intervals that the beats end."""
    after = shifted(before, 1)
    previous = shifted(before, -1)
    near_median = ranked(before, NEAR)[:, NEAR // 2]
    wide = ranked(before, WIDE)
    wide_median = wide[:, WIDE // 2]
    changes = ranked(np.abs(before - previous), WIDE) + JITTER_TICKS
    small_change = changes[:, WIDE // 4]
    usual_change = changes[:, WIDE // 2]
    changes_over_two = ranked(np.abs(before - shifted(before, -2)), WIDE) + JITTER_TICKS
    return np.column_stack(
        [
            contrast(before, USUAL_TICKS, RATIO_GAIN // 2),
            contrast(before, previous, RATIO_GAIN),
            contrast(after, before, RATIO_GAIN),
            contrast(before, near_median, RATIO_GAIN),
            contrast(before, wide_median, RATIO_GAIN),
            contrast(before, wide[:, 7 * WIDE // 8], RATIO_GAIN // 2),
            contrast(before, wide[:, WIDE // 8], RATIO_GAIN // 2),
            contrast(before, middle(before), RATIO_GAIN),
            contrast(before + after, 2 * wide_median, RATIO_GAIN),  # 0 where the next beat keeps the old time
            contrast(before + after, wide_median, RATIO_GAIN // 2),  # 0 where this one only splits an interval
            _surprise(before - previous, usual_change),
            _surprise(after - before, usual_change),
            _surprise(before - near_median, small_change),
            log_ratio(8 * small_change, wide_median),
            log_ratio(8 * usual_change, wide_median),
            log_ratio(8 * changes_over_two[:, WIDE // 4], wide_median),  # small in bigeminy, unlike fibrillation
            log_ratio(wide[:, 3 * WIDE // 4] - wide[:, WIDE // 4], JITTER_TICKS),
            log_ratio(middle(np.abs(before - middle(before))), JITTER_TICKS).repeat(len(before)),  # least if paced
            _INT8_MAX // 2 * ~follows,
            _INT8_MAX // 2 * ~np.append(follows[1:], False),
        ]
    ).clip(-_INT8_MAX, _INT8_MAX)


def middle(values: np.ndarray) -> np.ndarray:
    """Return the median along the first axis; of an even number, the upper of the two middle values."""
    rank = len(values) // 2
    return np.partition(values, rank, axis=0)[rank]


def shifted(values: np.ndarray, by: int) -> np.ndarray:
    """Return the value of the beat so many later."""
    return values[neighbours(len(values), WIDE)[:, WIDE // 2 + by]]


def ranked(values: np.ndarray, size: int) -> np.ndarray:
    """Return (beats, size): the values around each beat, from the least."""
    return np.sort(values[neighbours(len(values), size)], axis=1)


@lru_cache(maxsize=8)
def neighbours(count: int, size: int) -> np.ndarray:
    """Return (count, size) of the indices around each beat. The ends are mirrored, so that every one is a true beat."""
    period = max(2 * count - 2, 1)
    folded = (np.arange(count)[:, None] + np.arange(size) - size // 2) % period
    return np.minimum(folded, period - folded)


def contrast(value: np.ndarray, other: np.ndarray | int, gain: int) -> np.ndarray:
    """Return `gain` times the difference over the sum, which follows the logarithm of the ratio."""
    return share(value - other, value + other, gain)


def share(part: np.ndarray, whole: np.ndarray, gain: int) -> np.ndarray:
    """Return `gain` times a part over a whole that is not negative, rounded towards zero as in C."""
    return np.sign(part) * (gain * np.abs(part) // np.maximum(whole, 1))


def _surprise(change: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Return a change in terms of the usual one. It is half of its limit at four times that."""
    return share(change, np.abs(change) + 4 * usual, _INT8_MAX)


def log_ratio(value: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    """Return the ratio of two numbers that are not negative in sixteenths of an octave, each after adding 1."""
    return _log2(value) - _log2(other)


def _log2(value: np.ndarray | int) -> np.ndarray:
    """Return 16 times the binary logarithm of 1 more, taken as straight between powers of two, plus a constant."""
    mantissa, exponent = np.frexp(np.asarray(value + 1, np.float32))
    return 16 * exponent + (32 * mantissa).astype(np.int32)
