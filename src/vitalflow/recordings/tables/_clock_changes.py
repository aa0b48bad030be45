"""Recognise the jumps that a sound clock makes: at either end of summer time, between zones, and when a counter wraps.

Times are seconds on the wall clock: since 1970, or since midnight where there is no date.
"""

import math
from datetime import timedelta

import numpy as np

from vitalflow.recordings.tables.stamps import DAY_S, EPOCH

HOUR_S = 3600
_HALF_HOUR_S = 1800  # nearly all zones differ by a multiple of it
_FARTHEST_ZONES_S = 26 * HOUR_S
_CHANGING_HOURS = (23, 0, 1, 2, 3)  # the hours that some country repeats or skips
_CHANGING_MONTHS = (3, 4, 9, 10, 11)  # in either hemisphere
_CHANGING_WEEKDAYS = (5, 6)  # Saturday and Sunday
_LAST_YEAR_S = 1e11  # a later time has no date
_SLACK_STEPS = 1.5  # the wait across a change may be so many usual ones
_LONGEST_STEP_S = 900  # in a sparser log, a change of the clock cannot be told from a missing row
_WRAP_SLACK_STEPS = 3.5
_FEWEST_COUNTER_BITS = 8
_COUNTS_PER_TICK = (1, 1e3, 1e6)  # a counter of ms or µs may have been written in a larger unit


def is_changing_hour(wall_s: float) -> bool:
    """Tell whether a time lies in an hour that may be repeated or skipped for summer time."""
    if wall_s % DAY_S // HOUR_S not in _CHANGING_HOURS or wall_s > _LAST_YEAR_S:
        return False
    is_dated = wall_s > 365 * DAY_S
    if not is_dated:
        return True
    day = EPOCH + timedelta(seconds=wall_s)
    return day.month in _CHANGING_MONTHS and day.weekday() in _CHANGING_WEEKDAYS


def summer_time_ends(before_s: float, after_s: float, step_s: float) -> int:
    """Return the seconds by which the end of summer time set the clock back between two rows, or 0 if it did not."""
    if before_s // HOUR_S != after_s // HOUR_S or not is_changing_hour(after_s):
        return 0
    if zone_change_s(before_s - after_s, step_s) == _HALF_HOUR_S and step_s < _LONGEST_STEP_S / 2:
        return _HALF_HOUR_S
    return HOUR_S if before_s - after_s >= _HALF_HOUR_S else 0


def rows_after_skipped_hours(wall_s: np.ndarray, step_s: float) -> list[int]:
    """List the rows before which exactly the hour is missing that the start of summer time skips."""
    if step_s > _LONGEST_STEP_S:
        return []
    waits_s = np.diff(wall_s) - HOUR_S
    found = []
    for row in np.flatnonzero((waits_s > 0) & (waits_s <= _SLACK_STEPS * step_s)).tolist():
        skipped_from_s = (wall_s[row] // HOUR_S + 1) * HOUR_S
        if wall_s[row + 1] >= skipped_from_s + HOUR_S and is_changing_hour(skipped_from_s):
            found.append(row + 1)
    return found


def zone_change_s(back_s: float, step_s: float) -> int:
    """Return the difference of zones that explains a jump back between rows `step_s` apart, or 0 if none does."""
    change_s = math.ceil(back_s / _HALF_HOUR_S) * _HALF_HOUR_S
    fits = 0 < change_s - back_s <= _SLACK_STEPS * step_s and change_s <= _FARTHEST_ZONES_S
    return change_s if fits else 0


def counter_cycle(before: float, after: float, step: float, tick_s: float) -> float:
    """Return the ticks after which a counter started again between two rows, or 0 if it did not run full."""
    if after < 0 or before <= 0:
        return 0
    cycles = [DAY_S / tick_s]
    for counts in _COUNTS_PER_TICK:
        bits = math.floor(math.log2(before * counts)) + 1
        if bits >= _FEWEST_COUNTER_BITS and (counts == 1 or bits % _FEWEST_COUNTER_BITS == 0):
            cycles.append(2**bits / counts)
    return next((cycle for cycle in cycles if 0 < after + cycle - before <= _WRAP_SLACK_STEPS * step), 0)
