"""Work out what a numeric time column counts: seconds or their fractions, a spreadsheet's days, or a date's digits.

A *tick* is the unit in which the column counts. A `Clock` reads the rows' ticks, and is *absolute* if 0 is 1970.
"""

import logging
import re
from datetime import datetime

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.recordings.tables.clock import Clock, Reader
from vitalflow.recordings.tables.column import Column
from vitalflow.recordings.tables.stamps import DAY_S, EPOCH
from vitalflow.recordings.units import FACTORS, standard_unit

log = logging.getLogger(__name__)
LOOKED_AT = 1000  # rows at either end of a column, by which it is judged
ELAPSED_NAME = re.compile(r"elapsed|duration|dauer|timer|since|offset", re.I)
_STARTS_AT_ZERO_S = 5  # times that start no later are taken to start at zero
_HOUR_S = 3600

_DIGITS_OF_A_DATE = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d[0-5]\d")  # 20240314080000
_CHECKED_FOR_DIGITS = 100  # rows

# Between 2001 and 2065, the size of a time since 1970 gives its unit away.
_TICKS_S = (1, 1e-3, 1e-6, 1e-9)
_YEAR_2001_S = 1e9
_YEAR_2065_S = 3e9
_LONGEST_STEP_SINCE_1970_S = 3600
_LONGEST_BARE_STEP_S = 0.5  # times without a unit whose steps are smaller are seconds

SPREADSHEET_EPOCH = datetime(1899, 12, 30)
SERIAL_DAYS = (29_000, 66_000)  # since then: 1979 to 2080
# In Hz. Steps that give one of these when they are read as seconds are not days.
USUAL_RATES = np.array(
    [20, 25, 30, 32, 50, 64, 100, 125, 128, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 1024, 2000]
)
_ROUNDING_SHARE = 2e-3  # by which a step may miss a round one
_SHORTEST_WHOLE_STEP_S = 0.5  # a shorter step does not round to a whole second
# Limits on the steps of days, with a date and without.
_LONGEST_ODD_DATED_STEP_S = 330  # a longer one must be whole minutes
_LONGEST_DATED_STEP_DAYS = 0.5
_LONGEST_UNDATED_STEP_S = 900
_LONGEST_UNDATED_SPAN_DAYS = 2


def known(values: np.ndarray) -> np.ndarray:
    """Return the values that are not missing."""
    return values[np.isfinite(values)]


def first_values(column: Column) -> np.ndarray:
    return column.read(0, min(LOOKED_AT, column.rows))


def span(read: Reader, rows: int) -> float:
    """Return the last known value minus the first, or 0 if the rows at either end have none."""
    at_start = known(read(0, min(LOOKED_AT, rows)))
    at_end = known(read(max(rows - LOOKED_AT, 0), rows))
    if not len(at_start) or not len(at_end):
        return 0
    return float(at_end[-1] - at_start[0])


def is_elapsed(name: str, read_s: Reader, rows: int) -> bool:
    """Tell whether times without a date count from the recording's start, and not from midnight.

    They do if their column's name says so, or if they start at zero and do not cover most of a day.
    """
    first_s = known(read_s(0, min(LOOKED_AT, rows)))[0]
    if ELAPSED_NAME.search(name):
        return True
    return first_s <= _STARTS_AT_ZERO_S and span(read_s, rows) < DAY_S / 2


def numeric_clock(column: Column) -> Clock:
    """Return the clock of a numeric column. Its `tick_s` is None if neither the label nor the values show the unit."""
    ticks = known(first_values(column))
    tick_since_1970_s = _tick_since_1970_s(ticks)
    if stated_tick_s := _stated_tick_s(column):
        is_since_1970 = stated_tick_s == tick_since_1970_s
        return Clock([], column.read, stated_tick_s, absolute=is_since_1970, is_universal=is_since_1970)
    if len(ticks) and all(_DIGITS_OF_A_DATE.fullmatch(f"{tick:.0f}") for tick in ticks[:_CHECKED_FOR_DIGITS]):
        return Clock([], lambda start, stop: _digits_to_seconds(column.read(start, stop)), 1.0, absolute=True)
    step = _usual_step(ticks)
    if tick_since_1970_s and step * tick_since_1970_s <= _LONGEST_STEP_SINCE_1970_S:
        return Clock([], column.read, tick_since_1970_s, absolute=True, is_universal=True)
    if clock_of_days := _spreadsheet_clock(column, ticks):
        return clock_of_days
    tick_s = 1.0 if 0 < step < _LONGEST_BARE_STEP_S else None
    return Clock([], column.read, tick_s, absolute=False)


def _stated_tick_s(column: Column) -> float | None:
    """Return the length of the unit that the column's label gives."""
    # Elsewhere 'hr' is a heart rate and 'd' is no unit, so these are still part of the name.
    if in_name := re.search(r"(?i)[(\[](?:(?P<hours>hrs?)|d|days?)[)\]]$", column.name):
        return _HOUR_S if in_name["hours"] else DAY_S
    return FACTORS["s"].get(standard_unit(column.unit) or "")


def _tick_since_1970_s(ticks: np.ndarray) -> float | None:
    """Return the tick, in seconds, that makes the first value a time between 2001 and 2065, or None if none does."""
    if not len(ticks):
        return None
    return next((tick_s for tick_s in _TICKS_S if _YEAR_2001_S < ticks[0] * tick_s < _YEAR_2065_S), None)


def _usual_step(ticks: np.ndarray) -> float:
    steps = np.diff(np.sort(ticks))  # the rows may be in any order
    if not len(steps):
        return 1
    return median(steps) or float(steps.mean())  # the median is 0 where most rows share their time with another


def _digits_to_seconds(stamps: np.ndarray) -> np.ndarray:
    """Turn numbers such as 20240314080000 into seconds since 1970."""
    year = stamps // 10**10 % 10_000
    month = stamps // 10**8 % 100
    day = stamps // 10**6 % 100
    hour = stamps // 10**4 % 100
    minute = stamps // 10**2 % 100
    second = stamps // 1 % 100
    # NumPy's calendar counts the days before each month. A missing stamp stays NaN through its other fields.
    months_since_1970 = np.nan_to_num(12 * (year - 1970) + month - 1).astype(int)
    days_before_month = months_since_1970.astype("datetime64[M]").astype("datetime64[D]").astype(int)
    return (days_before_month + day - 1) * DAY_S + _HOUR_S * hour + 60 * minute + second


def _spreadsheet_clock(column: Column, ticks: np.ndarray) -> Clock | None:
    """Return a clock if the column, which starts with `ticks`, counts days from 1899 or from midnight.

    A spreadsheet stores times so. Read as seconds, their steps would give an odd, high rate.
    """
    steps = np.diff(np.sort(ticks))
    if not steps.any():
        return None
    if median(steps):  # the few rows that share a time are copies, and not a sign of coarse stamps
        steps = steps[steps > 0]
    step_days = steps[steps <= 2 * median(steps[steps > 0])].mean()  # without gaps
    step_s = step_days * DAY_S
    is_dated = SERIAL_DAYS[0] < ticks[0] < SERIAL_DAYS[1]
    could_be_days = _could_be_dated_step(step_days) if is_dated else _could_be_times_of_day(column, ticks[0], step_s)
    gives_usual_rate = np.abs(USUAL_RATES * step_days - 1).min() < _ROUNDING_SHARE
    if not could_be_days or gives_usual_rate:
        return None
    log.warning("column %r is read as a spreadsheet's days: if it holds seconds, name it time_s", column.name)
    days_before_1970 = (EPOCH - SPREADSHEET_EPOCH).days if is_dated else 0
    has_whole_seconds = _is_round(step_s) and step_s > _SHORTEST_WHOLE_STEP_S
    decimals = 0 if has_whole_seconds else 6

    def read_s(start: int, stop: int) -> np.ndarray:
        days = column.read(start, stop) - days_before_1970
        return (days * DAY_S).round(decimals)

    from_midnight = not is_dated and not is_elapsed(column.name, read_s, column.rows)
    return Clock([], read_s, 1.0, absolute=is_dated, from_midnight=from_midnight)


def _could_be_dated_step(step_days: float) -> bool:
    """Tell whether dated rows could lie this far apart: up to a few minutes, or whole minutes under half a day."""
    step_s = step_days * DAY_S
    if step_s <= _LONGEST_ODD_DATED_STEP_S:
        return True
    return _is_round(step_s) and step_days < _LONGEST_DATED_STEP_DAYS and round(step_s) % 60 == 0


def _could_be_times_of_day(column: Column, first_days: float, step_s: float) -> bool:
    """Tell whether a column could count days from midnight, given its first value and its step if it does."""
    has_fitting_step = _is_round(step_s) and step_s <= _LONGEST_UNDATED_STEP_S
    starts_in_first_day = 0 <= first_days < 1
    return has_fitting_step and starts_in_first_day and abs(span(column.read, column.rows)) < _LONGEST_UNDATED_SPAN_DAYS


def _is_round(step_s: float) -> bool:
    """Tell whether a step is a whole number of seconds, or too short for that to be expected."""
    if step_s < _SHORTEST_WHOLE_STEP_S:
        return True
    whole_s = max(round(step_s), 1)
    return abs(step_s / whole_s - 1) < _ROUNDING_SHARE
