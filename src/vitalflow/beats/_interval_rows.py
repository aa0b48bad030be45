"""Put a table's rows of RR intervals in the order of their times, without those that are repeated.

Variability is about neighbouring beats, so rows that were sorted, or exports that overlap, would give a wrong figure.
"""

import logging
import re
from typing import NamedTuple

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.tables.table import Table

log = logging.getLogger(__name__)
_TIME_NAME = re.compile(r"time|^t$", re.I)
_TICKS_S = (1, 1e-3, 1e-6, 1e-9, 60)  # the units that a time column without one may have
_ROWS_COMPARED = 20  # at a time, with their span: so many that late stamps hardly matter
_SPAN_TOLERANCE = 0.05
_EXACT_S = 0.011  # a stamp of the beat itself is rounded by no more than this
_AT_LEAST_HALF = 0.5  # of those comparisons must agree; the others may span a gap
_MOSTLY = 0.8
_JITTER_S = 1  # the stamps of arrival may go back by so much without the rows being out of order
_HOUR_S = 3600
_HOUR_SLACK_S = 5  # for the beat across the change
_ROWS_PER_JUMP = 100  # a clock is set back, or another export begins, at most once in so many rows


class IntervalRows(NamedTuple):
    intervals_s: np.ndarray  # (rows, slots in a row); NaN where a slot is empty
    times_s: np.ndarray | None  # of each row, if the table tells


def timed_interval_rows(table: Table, intervals_s: np.ndarray) -> IntervalRows:
    """Give each row of intervals its time, and return the rows in order. Refuse them if that cannot be found."""
    times_s = _row_times_s(table, intervals_s)
    if times_s is None:
        return IntervalRows(intervals_s, None)
    by_time = _sorted_without_repeats(intervals_s, times_s)
    if _steps_are_the_intervals(intervals_s[by_time], times_s[by_time]) and not _ends_summer_time(times_s):
        stamped = np.flatnonzero(np.isfinite(times_s))
        if np.array_equal(by_time, stamped):
            return IntervalRows(intervals_s, times_s)
        if len(by_time) < len(stamped):
            log.warning("%d rows repeat others, and are left out", len(stamped) - len(by_time))
        return IntervalRows(intervals_s[by_time], times_s[by_time])
    return _in_order_of_arrival(intervals_s, times_s)


def _row_times_s(table: Table, intervals_s: np.ndarray) -> np.ndarray | None:
    """Read the rows' times in seconds. Where the column has no unit, the intervals reveal it."""
    if table.clock and table.clock.tick_s:
        return table.clock.read(0, table.rows) * table.clock.tick_s
    # A time that is shuffled and repeated is no clock of the table's, and stands among its signals.
    named = [column for name, column in table.signals.items() if _TIME_NAME.search(name) and not column.fault]
    for column in [table.clock] if table.clock else named:
        ticks = column.read(0, table.rows)
        if tick_s := _tick_s(ticks, intervals_s):
            return ticks * tick_s
        if table.clock and _is_shuffled(np.diff(ticks), jitter=0):
            raise _disorder()
    return None


def _tick_s(ticks: np.ndarray, intervals_s: np.ndarray) -> float | None:
    """Return the unit in which the ticks advance as fast as the intervals add up, or None if there is none."""
    by_time = _sorted_without_repeats(intervals_s, ticks)
    sorted_ticks = ticks[by_time]
    rows = min(_ROWS_COMPARED, len(by_time) // 2)
    if not rows or np.ptp(np.diff(sorted_ticks)) == 0:  # even steps only number the rows
        return None
    summed_s = np.cumsum(np.nansum(intervals_s[by_time], axis=1))
    sums_s = summed_s[rows:] - summed_s[:-rows]
    spans = sorted_ticks[rows:] - sorted_ticks[:-rows]
    for tick_s in _TICKS_S:
        agrees = np.abs(spans * tick_s - sums_s) < _SPAN_TOLERANCE * sums_s
        is_each_a_beat = _steps_are_the_intervals(intervals_s[by_time], sorted_ticks * tick_s)
        if agrees.mean() >= _AT_LEAST_HALF or is_each_a_beat:
            return tick_s
    return None


def _sorted_without_repeats(intervals_s: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return the numbers of the rows that have a time, earliest first, and of equal rows only the first."""
    stamped = np.flatnonzero(np.isfinite(times))
    whole_rows = np.column_stack([times, np.nan_to_num(intervals_s)])[stamped]
    _, firsts = np.unique(whole_rows, axis=0, return_index=True)
    return stamped[firsts]


def _steps_are_the_intervals(intervals_s: np.ndarray, times_s: np.ndarray) -> bool:
    """Tell whether the times are the beats' own, at the end or at the start of each interval. That proves the order."""
    steps_s = np.diff(times_s)
    if not steps_s.size or np.mean(steps_s % 1 == 0) > _MOSTLY:  # whole seconds could fit by chance
        return False
    row_sums_s = np.nansum(intervals_s, axis=1)
    shares = [np.mean(np.abs(steps_s - sums_s) < _EXACT_S) for sums_s in (row_sums_s[1:], row_sums_s[:-1])]
    return bool(max(shares) > _MOSTLY)


def _in_order_of_arrival(intervals_s: np.ndarray, times_s: np.ndarray) -> IntervalRows:
    """Order rows whose times only say when they arrived. Sorting cannot, since such times may be shared."""
    stamped = np.flatnonzero(np.isfinite(times_s))
    steps_s = np.diff(times_s[stamped])
    if _is_shuffled(steps_s, _JITTER_S):
        raise _disorder()
    if (steps_s < 0).sum() > (steps_s > 0).sum():  # the newest row comes first
        stamped = stamped[::-1]
        steps_s = np.diff(times_s[stamped])
    elif not (steps_s < -_JITTER_S).any():
        return IntervalRows(intervals_s, times_s)
    jumps = np.flatnonzero(steps_s < -_JITTER_S) + 1
    return _joined_at(jumps, intervals_s[stamped], times_s[stamped])


def _joined_at(jumps: np.ndarray, intervals_s: np.ndarray, times_s: np.ndarray) -> IntervalRows:
    """Join the parts of a table whose time goes back at these rows, since exports overlap or a clock was set back."""
    whole_rows = list(map(tuple, np.column_stack([times_s, np.nan_to_num(intervals_s)])))
    first, *later = np.split(np.arange(len(times_s)), jumps)
    kept = first
    running_s = times_s.copy()  # as a clock that was never set back would have them
    for part in later:
        seen = {whole_rows[row] for row in kept}
        is_repeat = np.array([whole_rows[row] in seen for row in part])
        is_behind = times_s[part] < times_s[kept[-1]]
        if is_repeat[is_behind].size and is_repeat[is_behind].mean() > _MOSTLY:
            log.warning("%d rows repeat others, and are left out", is_repeat.sum())
            running_s[part] += running_s[kept[-1]] - times_s[kept[-1]]
            part = part[~is_repeat]
        else:
            back_s = times_s[kept[-1]] - times_s[part[0]]
            log.warning("the time goes back by %.0f s, as when summer time ends: the rows keep their order", back_s)
            # A beat's worth of time is left open, so that no change between intervals is taken across the seam.
            seam_s = np.nansum(intervals_s[part[0]]) + np.nanmedian(intervals_s) + _JITTER_S
            running_s[part] += running_s[kept[-1]] - times_s[part[0]] + seam_s
        kept = np.concatenate([kept, part])
    return IntervalRows(intervals_s[kept], running_s[kept])


def _ends_summer_time(times_s: np.ndarray) -> bool:
    """Tell whether rows that are otherwise in order go back by an hour."""
    steps_s = np.diff(times_s)
    goes_back_an_hour = (np.abs(steps_s + _HOUR_S) < _HOUR_SLACK_S).any()
    return bool(goes_back_an_hour) and not _is_shuffled(steps_s, _JITTER_S)


def _is_shuffled(steps: np.ndarray, jitter: float) -> bool:
    """Tell whether times go against their usual direction more often than a few joined exports would explain."""
    runs_forwards = (steps > 0).sum() >= (steps < 0).sum()
    against = steps < -jitter if runs_forwards else steps > jitter
    return bool(against.sum() > 1 + len(steps) / _ROWS_PER_JUMP)


def _disorder() -> InputError:
    return InputError("the time runs backwards again and again, so the rows are out of order: export them unsorted")
