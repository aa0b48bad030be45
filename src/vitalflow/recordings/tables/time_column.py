"""Find the columns that give a table's time, and make a clock of them.

A column of stamps holds dates or clock times. A numeric column counts ticks, whose length may be unknown.
A `Clock` has the time columns, a function that reads the ticks of rows start:stop, and the seconds in a tick. It is
*absolute* if its ticks count from 1970.
"""

import re
from dataclasses import replace

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.recordings.tables._time_units import ELAPSED_NAME, first_values, is_elapsed, known, numeric_clock, span
from vitalflow.recordings.tables._time_units import LOOKED_AT as LOOKED_AT
from vitalflow.recordings.tables.clock import Clock, Reader
from vitalflow.recordings.tables.column import Column
from vitalflow.recordings.tables.stamps import DAY_S, EPOCH
from vitalflow.recordings.tables.table import Table
from vitalflow.recordings.units import FACTORS, standard_unit

_TIME_NAME = re.compile(r"^t$|^ts$|time|elapsed|^dat[eu]|tiempo|fecha|^hora|zeit|^temp[so]$|^start$|duration", re.I)
_SURELY_TIME = re.compile(r"t|ts|time|time ?stamp|elapsed([ _]time)?|zeit|tiempo|temps|sec(ond)?s?", re.I)
_ROW_NUMBER_NAME = re.compile(r"index|idx|row|sample([ _]?(number|no|index|#))?", re.I)
_INTERVALS_NAME = "rr|ibi|nn|pp"  # intervals between beats have a unit of time, but are not the time of a row
_STEPS_PER_STRAY_ONE = 10  # a time may go the other way in one of so many steps
_DISTINCT_SHARE = 0.99  # in an unsorted log, more than this share of the rows have a time of their own
_LEAST_DISTINCT_SHARE = 0.3  # or this share, if rows are repeated too and the times lie evenly
_EVEN_SHARE = 0.9  # of the steps between times that lie evenly are the usual one
_EVEN_WITHIN = 0.01
_TOO_FEW_FOR_UNNAMED = 10  # with no more rows than this, a column without a name is never taken for the time
_STEADY_WITHIN = 0.5  # the share by which such a column's steps typically may differ from its usual one
# Two clocks cover the same time if their spans differ by no more than this share and these seconds.
_SPAN_TOLERANCE = 0.02
_SPAN_SLACK_S = 1
_HALF_DAY_S = DAY_S / 2
_LEAST_DISORDER_S = 3600  # a longer step back is neither a late row nor the end of summer time


def find_clock(table: Table) -> Clock | None:
    """Find the table's time, or return None. Only a column that advances can be the time, whatever its name."""
    stamp_columns = [column for column in table.columns if column.kind == "stamp"]
    numeric_columns = _numeric_time_columns(table)
    clock = _best_clock(table, stamp_columns, numeric_columns)
    if clock is None:
        return None
    if table.start and clock.tick_s and not clock.absolute:
        clock = _counted_from((table.start - EPOCH).total_seconds(), clock)
    time_columns = stamp_columns + numeric_columns
    values = [column for column in table.columns if column not in time_columns and _tells_rows_apart(column)]
    return replace(clock, columns=time_columns, values=values)


def _tells_rows_apart(column: Column) -> bool:
    """Tell whether a column holds what was measured. Row numbers differ even between copies of a row."""
    if column.fault or column.empty:
        return False
    return column.rows <= _TOO_FEW_FOR_UNNAMED or np.mean(np.diff(first_values(column)) == 1) < _EVEN_SHARE


def _best_clock(table: Table, stamp_columns: list[Column], numeric_columns: list[Column]) -> Clock | None:
    """Prefer stamps, then a numeric time whose unit is known, then any numeric time."""
    stamped = _stamp_clock(stamp_columns, table)
    if stamped:
        stamped = _with_afternoons(stamped, table)
    counted = next((clock for clock in map(numeric_clock, numeric_columns) if clock.tick_s), None)
    # Stamps often tell only when the rows arrived. A sensor's own counter is finer, but knows no date.
    if stamped and counted and _spans_agree(stamped, counted, table.rows):
        return _set_by_stamps(counted, stamped)
    if stamped or counted:
        return stamped or counted
    return numeric_clock(numeric_columns[0]) if numeric_columns else None


def _counted_from(start_s: float, elapsed: Clock) -> Clock:
    """Turn a clock of elapsed time into one of seconds since 1970, given its start in those."""
    tick_s = elapsed.tick_s or 1
    return Clock([], lambda start, stop: start_s + tick_s * elapsed.read(start, stop), 1.0, absolute=True)


def _spans_agree(stamped: Clock, counted: Clock, rows: int) -> bool:
    stamped_s = span(stamped.read, rows)
    counted_s = span(counted.read, rows) * (counted.tick_s or 0)
    return abs(counted_s - stamped_s) <= _SPAN_TOLERANCE * abs(stamped_s) + _SPAN_SLACK_S


def _set_by_stamps(counted: Clock, stamped: Clock) -> Clock:
    """Return a clock that runs as the counter does, and agrees with the stamps in the first row that has both."""
    tick_s = counted.tick_s or 1
    offsets_s = stamped.read(0, LOOKED_AT) - tick_s * counted.read(0, LOOKED_AT)
    offset_s = known(offsets_s)[0]
    return replace(stamped, read=lambda start, stop: offset_s + tick_s * counted.read(start, stop))


def _advances(column: Column) -> bool:
    """Tell whether a column is at least half filled and keeps rising, or falling if the newest row comes first."""
    values = first_values(column)
    steps = np.diff(known(values))
    is_half_filled = 2 * (len(steps) + 1) >= len(values)
    rises = (steps > 0).sum()
    falls = (steps < 0).sum()
    keeps_direction = min(rises, falls) <= max(1, (rises + falls) / _STEPS_PER_STRAY_ONE)
    return is_half_filled and keeps_direction and span(column.read, column.rows) != 0


def _numeric_time_columns(table: Table) -> list[Column]:
    """List the numeric columns that hold times, likeliest first."""
    numeric = [column for column in table.columns if column.kind == "number" and not column.empty]
    candidates = [column for column in numeric if _TIME_NAME.search(column.name)]
    candidates += [
        column for column in numeric if column not in candidates and standard_unit(column.unit) in FACTORS["s"]
    ]
    if advancing := [column for column in candidates if _is_advancing_time(column)]:
        return advancing
    if unsorted := [column for column in candidates if _is_spoilt_or_unsorted_time(column)]:
        return unsorted
    if len(numeric) > 1 and table.rows > _TOO_FEW_FOR_UNNAMED:
        return _unnamed_time_column(numeric) or [column for column in numeric if _numbers_unsorted_rows(column)]
    return []


def _numbers_unsorted_rows(column: Column) -> bool:
    """Tell whether a column numbers rows that are not in its order, so that it must stand in for their time."""
    if column.fault or not _ROW_NUMBER_NAME.fullmatch(column.name):
        return False
    numbers = known(column.read())
    if not (np.diff(numbers) < 0).any():
        return False
    distinct = np.unique(numbers)
    return len(distinct) > _LEAST_DISTINCT_SHARE * column.rows and _even_share(distinct) > _DISTINCT_SHARE


def _is_advancing_time(column: Column) -> bool:
    return not column.fault and not re.match(_INTERVALS_NAME, column.name, re.I) and _advances(column)


def _is_spoilt_or_unsorted_time(column: Column) -> bool:
    """Tell whether a column that does not advance is the time all the same: a log's rows may be in any order."""
    if not _SURELY_TIME.fullmatch(column.name):
        return False
    if column.fault:  # taken, so that reading it names the fault
        return True
    distinct = np.unique(known(column.read()))
    if len(distinct) > max(_DISTINCT_SHARE * column.rows, 1):
        return True
    has_enough = len(distinct) > max(_LEAST_DISTINCT_SHARE * column.rows, _TOO_FEW_FOR_UNNAMED)
    return has_enough and _even_share(distinct) > _EVEN_SHARE


def _even_share(times: np.ndarray) -> float:
    """Return the share of the steps between times that are the usual one."""
    steps = np.abs(np.diff(times))
    return float(np.mean(np.abs(steps - median(steps)) <= _EVEN_WITHIN * median(steps)))


def _unnamed_time_column(numeric: list[Column]) -> list[Column]:
    """List the first unnamed column that rises steadily, or nothing if none does.

    If that one rises by 1, as row numbers do, and the next such column does not, list the next instead.
    """
    unnamed = [column for column in numeric if not column.name and not column.fault]
    rising = [column for column in unnamed if _rises_steadily(first_values(column))]
    counters_last = sorted(rising[:2], key=_rises_by_one)
    return counters_last[:1]


def _rises_steadily(values: np.ndarray) -> bool:
    steps = np.diff(known(values))
    if not len(steps) or not (steps > 0).all():
        return False
    deviations = np.abs(steps / median(steps) - 1)
    return median(deviations) < _STEADY_WITHIN


def _rises_by_one(column: Column) -> bool:
    return bool(np.nanmedian(np.diff(first_values(column))) == 1)


def _stamp_clock(stamp_columns: list[Column], table: Table) -> Clock | None:
    """Make a clock of the best column of clock times, with the dates from another column if it has none."""
    times = _best_clock_times(stamp_columns)
    if times is None:
        return None
    clock = _clock_of_times(times, stamp_columns, table)
    return replace(clock, zoned=times, is_universal=True) if times.stamps.has_zones else clock


def _clock_of_times(times: Column, stamp_columns: list[Column], table: Table) -> Clock:
    if times.stamps.has_date:
        return Clock([], times.read, 1.0, absolute=True)
    date_columns = [column for column in stamp_columns if not column.stamps.has_clock and not column.fault]
    if date_columns and not ELAPSED_NAME.search(times.name):
        return _clock_of_dates_and_times(date_columns[0], times)
    read_s = _within_one_day(times, table)
    from_midnight = not times.stamps.lacks_hours and not is_elapsed(times.name, read_s, times.rows)
    return Clock([], read_s, 1.0, absolute=False, from_midnight=from_midnight)


def _within_one_day(times: Column, table: Table) -> Reader:
    """Return a reader of clock times, without the days that unsorted or repeated rows add by passing midnight again."""
    if times.fault or not _TOO_FEW_FOR_UNNAMED < times.rows <= 2 * DAY_S:
        return times.read
    written_s = times.read()
    steps_s = np.diff(known(written_s))
    onward_s = steps_s if median(steps_s) >= 0 else -steps_s
    if not ((onward_s < -_LEAST_DISORDER_S) | (onward_s > _HALF_DAY_S)).any():
        return times.read
    of_day_s = np.unique(known(written_s) % DAY_S)
    values = [column.read() for column in table.columns if column.kind == "number" and _tells_rows_apart(column)]
    distinct_rows = np.unique(np.nan_to_num(np.column_stack([written_s % DAY_S, *values])), axis=0)
    is_one_day = len(of_day_s) > max(_DISTINCT_SHARE * (len(distinct_rows) - 1), 1)
    if not is_one_day or _even_share(of_day_s) < _EVEN_SHARE:
        return times.read
    waits_s = np.diff(of_day_s, prepend=of_day_s[-1] - DAY_S)
    is_unbroken = np.count_nonzero(waits_s > _LEAST_DISORDER_S) <= 1
    if not is_unbroken and (onward_s >= 0).all():  # two sessions, in the right order
        return times.read
    first_s = of_day_s[np.argmax(waits_s)]  # the log began after the longest wait
    seconds = first_s + (written_s - first_s) % DAY_S
    return lambda start, stop: seconds[start:stop]


def _best_clock_times(stamp_columns: list[Column]) -> Column | None:
    """Choose among the columns of stamps that have a clock time. Return None if the best of them stands still."""
    with_times = [column for column in stamp_columns if column.stamps.has_clock]
    usable = [column for column in with_times if not column.fault and (column.stamps.has_date or _advances(column))]
    candidates = usable or [column for column in with_times if _TIME_NAME.search(column.name) or not column.name]
    if not candidates:
        return None
    # The one with the most different values: not when the rows were uploaded, or when the session began.
    best = max(candidates, key=_rough_distinct_share)
    stands_still = best.rows > 1 and len(set(first_values(best))) == 1 and not span(best.read, best.rows)
    return None if stands_still else best


def _rough_distinct_share(column: Column) -> float:
    """Return the share of different values in the first rows, rounded so that the first of two like columns wins."""
    values = first_values(column)
    return round(len(set(values)) / len(values), 1)


def _clock_of_dates_and_times(dates: Column, times: Column) -> Clock:
    """Join a column of dates with one of clock times, whose seconds run on past midnight."""
    date_changes = len(np.unique(known(dates.read()))) > 1

    def read_s(start: int, stop: int) -> np.ndarray:
        if date_changes:
            leads_s = times.stamps.zone_leads_s(np.arange(start, min(stop, times.rows)))
            return dates.read(start, stop) + (times.read(start, stop) + leads_s) % DAY_S - leads_s
        return dates.read(0, 1) + times.read(start, stop)  # it may be the day on which the recording began

    return Clock([], read_s, 1.0, absolute=True)


def _with_afternoons(clock: Clock, table: Table) -> Clock:
    """Correct a clock of twelve hours, where AM and PM stand in a column of their own."""
    am_pm = next(filter(_holds_am_and_pm, table.columns), None)
    if am_pm is None:
        return clock
    pm_codes = [code for word, code in am_pm.categories.items() if word.upper() == "PM"]
    days, time_of_day_s = np.divmod(clock.read(0, table.rows), DAY_S)
    is_afternoon = np.isin(am_pm.read(), pm_codes)
    time_of_day_s = time_of_day_s % _HALF_DAY_S + is_afternoon * _HALF_DAY_S
    dates_tell_the_day = clock.absolute and np.ptp(known(days))
    if not dates_tell_the_day:
        passes_midnight = np.diff(time_of_day_s, prepend=time_of_day_s[0]) < -_HALF_DAY_S
        days = known(days)[0] + np.cumsum(passes_midnight)
    seconds = days * DAY_S + time_of_day_s
    return replace(clock, read=lambda start, stop: seconds[start:stop])


def _holds_am_and_pm(column: Column) -> bool:
    words = {word.upper() for word in column.categories}
    return bool(words) and words <= {"AM", "PM"}
