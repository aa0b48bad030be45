"""Put a table's rows of RR intervals in the order of their times, without those that are repeated.

Variability is about neighbouring beats, so rows that were sorted, or exports that overlap, would give a wrong figure.
A row's time is either its beat's own, or only that at which the row arrived.
"""

import logging
import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vitalflow.errors import InputError

if TYPE_CHECKING:  # a command that reads no table does not load their reader
    from vitalflow.recordings.tables.table import Table

log = logging.getLogger(__name__)
_TIME_NAME = re.compile(r"time|^t$", re.I)
# Also no name at all, as pandas writes its index.
_NUMBER_NAME = re.compile(r"(beat|interval)?[ _]?(n|no\.?|nr\.?|num|number|#|idx|index)?", re.I)
_TICKS_S = (1, 1e-3, 1e-6, 1e-9, 60)  # the units that a time column without one may have
_ROWS_COMPARED = 20  # at a time, with their span: so many that late stamps hardly matter
_SPAN_TOLERANCE = 0.05
_AT_LEAST_HALF = 0.5  # of those comparisons must agree; the others may span a gap
_EXACT_S = 0.011  # a beat's own time is rounded by no more than this
_MOSTLY = 0.8
_JITTER_S = 10  # an app that dates a packet's beats back from its arrival can overlap the packet before by seconds
_MOST_STEPS_BACK = 0.25  # as a share of the rows; in shuffled ones it is a half
_ROWS_PER_JUMP = 100  # a clock is set back, or another export begins, at most once in so many rows
_HOUR_S = 3600
_MOST_BEATS_SKIPPED = 100_000  # a day's; a number that jumps further counts something else
_MOST_STEPS_ONE_WAY = 20  # breathing turns a heart's intervals round long before they have risen or fallen so often
_SEAM_BEATS = 2  # are left open where the clock was set back, so that no change of interval is taken across that


class IntervalRows(NamedTuple):
    intervals_s: np.ndarray  # (rows, slots in a row); NaN where a slot is empty
    times_s: np.ndarray | None  # of each row, if the table tells


def timed_interval_rows(table: "Table", intervals_s: np.ndarray, own_names: list[str]) -> IntervalRows:
    """Give each row of intervals its time, and return the rows in order. Refuse them if that cannot be found.

    `own_names` are those of the columns that hold the intervals.
    """
    numbers = _beat_numbers(table, intervals_s, own_names)
    times_s = _row_times_s(table, intervals_s, is_numbered=numbers is not None)
    if times_s is None:
        ordered_s = intervals_s if numbers is None else _by_beat_number(intervals_s, numbers)
        _refuse_if_sorted_by_value(ordered_s)
        return IntervalRows(ordered_s, None)
    rows = _order_by_own_times(intervals_s, times_s)
    return _in_order_of_arrival(intervals_s[rows], times_s[rows])


def in_unit_of_the_clock(table: "Table", intervals_s: np.ndarray) -> np.ndarray:
    """Rescale intervals whose unit was guessed, if their beats' own times prove another, such as 1/1024 s."""
    if not table.clock or not table.clock.tick_s or table.rows <= _ROWS_COMPARED:
        return intervals_s
    times_s = table.clock.read(0, table.rows) * table.clock.tick_s
    steps_s = np.diff(times_s)
    is_uneven = np.mean(np.abs(np.diff(steps_s)) > _EXACT_S) > _AT_LEAST_HALF  # a logger's ticks would prove nothing
    if not is_uneven or _exact_share(intervals_s, times_s) > _AT_LEAST_HALF:
        return intervals_s
    sums_s = np.nansum(intervals_s[1:], axis=1)
    is_usable = (steps_s > 0) & (sums_s > 0)
    if not is_usable.any():
        return intervals_s
    ratios = steps_s[is_usable] / sums_s[is_usable]
    is_usual = np.abs(ratios - np.median(ratios)) <= _SPAN_TOLERANCE * np.median(ratios)
    scale = ratios[is_usual].mean() if is_usual.any() else 1.0
    if _exact_share(scale * intervals_s, times_s) <= _MOSTLY:
        return intervals_s
    log.warning("by their times, the intervals are %.3g times as long as they seem: if not, give --unit", scale)
    return scale * intervals_s


def _beat_numbers(table: "Table", intervals_s: np.ndarray, own_names: list[str]) -> np.ndarray | None:
    """Read the column that gives each beat a number of its own, if there is one."""
    own_columns = [table.signals[name] for name in own_names]
    for column in table.columns:
        is_other = all(column is not own for own in own_columns)
        if not (is_other and _NUMBER_NAME.fullmatch(column.name)) or column.kind != "number" or column.fault:
            continue
        numbers = column.read()
        if not np.isfinite(numbers).all() or (numbers % 1).any():
            continue
        steps = np.diff(numbers[_sorted_without_repeats(intervals_s, numbers)])
        counts_beats = len(steps) and steps.min() == 1 and np.mean(steps == 1) > _MOSTLY
        if counts_beats and steps.sum() - len(steps) <= _MOST_BEATS_SKIPPED:
            return numbers
    return None


def _by_beat_number(intervals_s: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Order the rows by their numbers, with an empty row for each number that is missing."""
    if repeats := len(numbers) - len(np.unique(numbers)):
        log.warning("%d rows repeat others, and are left out", repeats)
    places = (numbers - numbers.min()).astype(int)
    numbered_s = np.full((places.max() + 1, intervals_s.shape[1]), np.nan)
    numbered_s[places] = intervals_s
    return numbered_s


def _refuse_if_sorted_by_value(intervals_s: np.ndarray) -> None:
    steps_s = np.diff(intervals_s[np.isfinite(intervals_s)])
    fewer, more = sorted([(steps_s > 0).sum(), (steps_s < 0).sum()])
    if not fewer and more > _MOST_STEPS_ONE_WAY:
        raise InputError("the intervals are sorted by size, and variability needs their order: export them unsorted")


def _row_times_s(table: "Table", intervals_s: np.ndarray, is_numbered: bool) -> np.ndarray | None:
    """Read the rows' times in seconds. Where the column has no unit, the intervals reveal it."""
    if table.clock and table.clock.tick_s:
        return table.clock.read(0, table.rows) * table.clock.tick_s
    # A time that is shuffled and repeated is no clock of the table's, and stands among its signals.
    named = [column for name, column in table.signals.items() if _TIME_NAME.search(name) and not column.fault]
    for column in [table.clock] if table.clock else named:
        ticks = column.read(0, table.rows)
        if tick_s := _tick_s(ticks, intervals_s):
            return ticks * tick_s
        if table.clock and not is_numbered:
            _refuse_if_shuffled(np.diff(ticks), jitter=np.inf)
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
        spans_agree = np.mean(np.abs(spans * tick_s - sums_s) < _SPAN_TOLERANCE * sums_s) >= _AT_LEAST_HALF
        if spans_agree or _exact_share(intervals_s[by_time], sorted_ticks * tick_s) > _MOSTLY:
            return tick_s
    return None


def _sorted_without_repeats(intervals_s: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return the numbers of the rows that have a time, earliest first, and of equal rows only the first."""
    stamped = np.flatnonzero(np.isfinite(times))
    whole_rows = np.column_stack([times, np.nan_to_num(intervals_s)])[stamped]
    _, firsts = np.unique(whole_rows, axis=0, return_index=True)
    return stamped[firsts]


def _exact_share(intervals_s: np.ndarray, times_s: np.ndarray) -> float:
    """Return the share of the steps in time that equal their interval, whether its end or its start is stamped."""
    steps_s = np.diff(times_s)
    if not steps_s.size or np.mean(steps_s % 1 == 0) > _MOSTLY:  # whole seconds could fit by chance
        return 0
    row_sums_s = np.nansum(intervals_s, axis=1)
    return max(float(np.mean(np.abs(steps_s - sums_s) < _EXACT_S)) for sums_s in (row_sums_s[1:], row_sums_s[:-1]))


def _order_by_own_times(intervals_s: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Return the numbers of the rows to use, in order. They change only where the times prove to be the beats' own."""
    by_time = _sorted_without_repeats(intervals_s, times_s)
    as_written = np.sort(by_time)
    share_by_time = _exact_share(intervals_s[by_time], times_s[by_time])
    share_as_written = _exact_share(intervals_s[as_written], times_s[as_written])
    if max(share_by_time, share_as_written) <= _MOSTLY:
        return np.arange(len(times_s))
    repeats = np.isfinite(times_s).sum() - len(by_time)
    if repeats:
        log.warning("%d rows repeat others, and are left out", repeats)
    ends_summer_time = (np.abs(np.diff(times_s[as_written]) + _HOUR_S) < _JITTER_S).any()
    if share_by_time > share_as_written and not (ends_summer_time and share_as_written > _MOSTLY):
        return by_time
    return np.union1d(as_written, np.flatnonzero(np.isnan(times_s)))


def _in_order_of_arrival(intervals_s: np.ndarray, times_s: np.ndarray) -> IntervalRows:
    """Turn round rows that have the newest first, and join their parts where the time goes back."""
    stamped = np.flatnonzero(np.isfinite(times_s))
    steps_s = np.diff(times_s[stamped])
    _refuse_if_shuffled(steps_s, _JITTER_S)
    if not (steps_s < 0).any():
        return IntervalRows(intervals_s, times_s)
    if (steps_s < 0).sum() > (steps_s > 0).sum():
        stamped = stamped[::-1]
    return _joined_where_time_goes_back(intervals_s[stamped], times_s[stamped])


def _refuse_if_shuffled(steps: np.ndarray, jitter: float) -> None:
    """Refuse times that go against their usual direction more often than late packets and joined exports explain."""
    runs_forwards = (steps > 0).sum() >= (steps < 0).sum()
    onward_steps = steps if runs_forwards else -steps
    has_many_jumps = (onward_steps < -jitter).sum() > 1 + len(steps) / _ROWS_PER_JUMP
    has_many_steps_back = (onward_steps < 0).sum() > 1 + len(steps) * _MOST_STEPS_BACK
    if has_many_jumps or has_many_steps_back:
        raise InputError("the time runs backwards again and again, so the rows are out of order: export them unsorted")


def _joined_where_time_goes_back(intervals_s: np.ndarray, times_s: np.ndarray) -> IntervalRows:
    """Leave out what an overlapping export repeats, and let the time run on where a clock was set back."""
    whole_rows = list(map(tuple, np.column_stack([times_s, np.nan_to_num(intervals_s)])))
    first_part, *later_parts = np.split(np.arange(len(times_s)), np.flatnonzero(np.diff(times_s) < 0) + 1)
    kept = first_part.tolist()
    seen = {whole_rows[row] for row in kept}
    running_s = times_s.copy()  # as a clock that was never set back would have them
    set_back_s = 0.0
    for part in later_parts:
        latest_s = times_s[kept[-1]]
        back_s = latest_s - times_s[part[0]]
        is_repeat = np.array([whole_rows[row] in seen for row in part])
        if back_s > 0 and is_repeat[times_s[part] < latest_s].mean() > _MOSTLY:
            log.warning("%d rows repeat others, and are left out", is_repeat.sum())
            part = part[~is_repeat]
        elif back_s > _JITTER_S:
            log.warning("the time goes back by %.0f s, as when summer time ends: the rows keep their order", back_s)
            set_back_s += back_s + np.nansum(intervals_s[part[0]]) + _SEAM_BEATS * np.nanmedian(intervals_s)
        running_s[part] += set_back_s
        kept += part.tolist()
        seen.update(whole_rows[row] for row in part)
    return IntervalRows(intervals_s[kept], running_s[kept])
