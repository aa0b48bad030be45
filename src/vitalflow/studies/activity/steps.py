"""Find activity levels from a log's count of steps, for wristbands that give no raw acceleration."""

import logging
import math
import re

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Recording
from vitalflow.recordings.select import folded
from vitalflow.recordings.tables.table import Column
from vitalflow.studies.activity._timed_rows import Rows
from vitalflow.studies.activity.features import level_from_steps

log = logging.getLogger(__name__)
STEPS_NAME = r"step|cadence|pasos|^spm"
_NOT_STEPS = r"length|width|time|duration|distance|goal|size|balance|speed|fractional|\b(max|avg|average)\b"
_TIME_NAME = r"time|^t$|^date"  # in a single row it does not advance, and so stands among the channels
MOST_STEPS_PER_MIN = 400  # a column that would mean more than this is a running total
MOST_STRIDES_PER_MIN = 98  # a walker soon takes more steps than this
_BRISK_PERCENTILE = 90  # of the cadences while moving: the one that is held against that limit
_RISES_OF_A_TOTAL = 4  # so many rises in a row are taken for a running total
_ROWS_PER_RESET = 500  # a running total may fall once in so many rows for any reason
_RISES_PER_RESET = 8  # or once in so many rises if it is reset; counts of single rows fall as often as they rise
_LEFT_BY_A_RESET = 0.5  # of the total, at most
_SHORTEST_ROW_MIN = 1e-9  # rows that share a time must not divide by zero


def has_steps(recording: Recording) -> bool:
    """Tell whether the recording is a table with steps or cadence to analyse, or with nothing but such columns."""
    return _steps_column(recording) is not None or _is_spoilt_log_of_steps(recording)


def _is_spoilt_log_of_steps(recording: Recording) -> bool:
    """Tell whether all of a table's channels are named like steps, and yet none can be used."""
    signals = recording.table.signals if recording.table else {}
    columns = [column for name, column in signals.items() if not re.search(_TIME_NAME, folded(name))]
    is_all_steps = bool(columns) and all(map(_is_named_like_steps, columns))
    return is_all_steps and not any(map(_holds_steps, columns)) and not any(map(_is_without_sensor, columns))


def levels_from_steps(recording: Recording, rows: Rows, steps_are: str | None) -> list[str | None] | None:
    """Return each row's level (rest, moderate or intense) in time order, with None for a row without a count.

    Return None in place of the list if there is no column of steps, or there are fewer than two rows.

    `steps_are` says what the column holds. By default its name and values tell.

    - "total": a running total
    - "interval": the steps since the row before
    - "rate": steps per minute
    - "strides": strides per minute, of two steps each
    """
    if _is_spoilt_log_of_steps(recording):
        raise InputError("the log needs at least two rows with steps or cadence, and a negative number is no reading")
    column = _steps_column(recording)
    if column is None or len(rows.order) < 2:
        return None
    values = rows.of(column)
    values = np.where(values < 0, np.nan, values)  # a code for no reading
    row_minutes = _minutes_since_row_before(rows)
    if steps_are is None:
        steps_are = _guess_what_steps_are(column, values, row_minutes)
    rates = _steps_per_min(values, steps_are, row_minutes)
    rates = _without_impossible_rates(rates, row_minutes if steps_are in ("total", "interval") else None, rows)
    return [None if math.isnan(rate) else level_from_steps(rate) for rate in rates.tolist()]


def _warn_if_no_steps(levels: list[str | None]) -> None:
    """Say that a log without a single step may come from a band that did not count."""
    if set(levels) - {None} == {"rest"}:
        log.warning("the log has no steps at all: that reads as rest, but the band may have been off or not counting")


def _without_impossible_rates(rates: np.ndarray, row_minutes: np.ndarray | None, rows: Rows) -> np.ndarray:
    """Put NaN for more steps than anyone takes, as from a code such as 65535 or a counter that catches up.

    Give `row_minutes` for counts. A band may report a whole minute's steps in one short row.
    """
    steps_in_a_minute = rates if row_minutes is None else rates * np.minimum(row_minutes, 1)
    is_impossible = steps_in_a_minute > MOST_STEPS_PER_MIN
    if is_impossible.any():
        message = "rows with over %d steps a minute are no readings and get no level (%d, first at %.0f s)"
        log.warning(message, MOST_STEPS_PER_MIN, is_impossible.sum(), rows.times_s[is_impossible.argmax()])
    return np.where(is_impossible, np.nan, rates)


def _steps_column(recording: Recording) -> Column | None:
    columns = recording.table.columns if recording.table else []
    return next((column for column in columns if _holds_steps(column)), None)


def _is_named_like_steps(column: Column) -> bool:
    name = folded(column.name)
    return bool(re.search(STEPS_NAME, name)) and not re.search(_NOT_STEPS, name)


def _holds_steps(column: Column) -> bool:
    if not _is_named_like_steps(column) or column.kind != "number" or column.empty:
        return False
    if column.fault:
        return True  # reading it names the fault
    has_readings = column.rows > 1 and (column.read() >= 0).any()
    return bool(has_readings) and not _is_without_sensor(column)


def _is_without_sensor(column: Column) -> bool:
    """Tell whether a column is a cadence whose readings are all zero, as from a watch that cannot measure it."""
    if "cadence" not in folded(column.name):
        return False
    values = column.read()
    return bool((values == 0).any() and not (values > 0).any())


def _minutes_since_row_before(rows: Rows) -> np.ndarray:
    """Return the time that each row covers. The first row is taken to cover as much as the second."""
    minutes = np.diff(rows.times_s) / 60
    minutes = np.insert(minutes, 0, minutes[0])
    return np.maximum(minutes, _SHORTEST_ROW_MIN)


def _guess_what_steps_are(column: Column, values: np.ndarray, row_minutes: np.ndarray) -> str:
    """Return "strides", "rate", "total" or "interval", with a warning where only the values tell."""
    label = f"{column.name} {column.unit}"
    if _counts_strides(label.lower(), values):
        return "strides"
    if "per epoch" in f"{label} {column.measures}":
        return "interval"
    if re.search("min|cadence|spm|rate", label, re.IGNORECASE):
        return "rate"
    if not (values > 0).any():
        return "interval"  # zeros mean the same either way
    is_total = _is_running_total(values, row_minutes)
    reading = "a running total" if is_total else "those since the row before"
    log.warning("steps are read as %s: if not, give --steps", reading)
    return "total" if is_total else "interval"


def _counts_strides(label: str, values: np.ndarray) -> bool:
    """Tell whether a column is the cadence of one leg, which sports watches give in rpm."""
    if re.search("rpm|stride", label):
        return True
    if "cadence" not in label or re.search("spm|step", label):
        return False
    moving = values[values > 0]
    if not len(moving) or np.percentile(moving, _BRISK_PERCENTILE) > MOST_STRIDES_PER_MIN:
        return False
    log.warning("the cadence is read as strides per minute, as watches give it: if it counts steps, give --steps rate")
    return True


def _is_running_total(values: np.ndarray, row_minutes: np.ndarray) -> bool:
    """Tell whether the values fall only when reset, and either keep rising or are too large for one row's steps."""
    counts = values[np.isfinite(values)]
    changes = np.diff(counts)
    resets = (counts[1:] < _LEFT_BY_A_RESET * counts[:-1]).sum()
    falls = (changes < 0).sum()
    if resets * _RISES_PER_RESET <= (changes > 0).sum():
        falls -= resets
    if falls > len(changes) / _ROWS_PER_RESET:
        return False
    if len(changes):
        recent_rises = np.convolve(changes > 0, np.ones(_RISES_OF_A_TOTAL))
        if recent_rises.max() >= _RISES_OF_A_TOTAL:
            return True
    return bool((values / row_minutes > MOST_STEPS_PER_MIN).any())


def _steps_per_min(values: np.ndarray, steps_are: str, row_minutes: np.ndarray) -> np.ndarray:
    if steps_are == "rate":
        return values
    if steps_are == "strides":
        return 2 * values
    if steps_are == "total":
        increase = np.diff(values, prepend=np.nan)
        was_reset = increase < 0
        return np.where(was_reset, values, increase) / row_minutes
    return values / row_minutes
