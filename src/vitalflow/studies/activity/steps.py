"""A log's rows in time order, and activity levels from its steps."""

import logging
import re
from dataclasses import dataclass

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Recording
from vitalflow.recordings.select import folded
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.tables.table import Column
from vitalflow.recordings.tables.timebase import spread_repeats
from vitalflow.studies.activity.features import level_from_steps

log = logging.getLogger(__name__)
STEPS_NAME = r"step|cadence|pasos|^spm"
_NOT_STEPS = r"length|width|time|duration|distance|goal|size|balance|speed|fractional|\b(max|avg|average)\b"
MOST_STEPS_PER_MIN = 400
MOST_STRIDES_PER_MIN = 98  # a walker soon takes more steps than this
SHARED_STAMPS = 0.3


@dataclass(frozen=True)
class Rows:
    """A table's rows that have a time, oldest first."""

    order: np.ndarray
    times_s: np.ndarray  # from the first
    clock_s: float | None  # as monitor_log takes it

    def of(self, column: Column) -> np.ndarray:
        return column.read()[self.order]


def timed_rows(recording: Recording, fs: float | None) -> Rows:
    assert recording.table
    table, clock = recording.table, recording.table.clock
    if fs or clock is None:
        if not (fs := fs or table.metadata.fs):
            raise InputError("the log has no time column that advances: add one, or give its rows per second with --fs")
        order = np.arange(table.rows)
        return Rows(order, order / fs, (table.start - EPOCH).total_seconds() if table.start else None)
    ticks = clock.read(0, table.rows)
    order = np.argsort(ticks, kind="stable")[: np.isfinite(ticks).sum()]
    if clock.tick_s is None:
        if not 5 <= np.median(np.diff(ticks[order])) <= 600:
            raise InputError(
                "the time column has no unit: name it time_s or time_min, or give rows per second with --fs"
            )
        log.warning("the time column has no unit, and is read as seconds")
    seconds = ticks[order] * (clock.tick_s or 1)
    times_s = seconds - seconds[0]
    if times_s[-1] and np.mean(np.diff(times_s) == 0) > SHARED_STAMPS:
        log.warning("many rows share their time, as after a spreadsheet drops the seconds: they are spread evenly")
        times_s = spread_repeats(times_s)
    if not clock.absolute and (stamps := next((c.stamps for c in clock.columns if c.stamps.has_clock), None)):
        if stamps.lacks_a_field:
            log.warning("times such as 10:05 are read as hours and minutes: if they are not, write them as 0:10:05")
        if not clock.from_midnight:
            log.warning("the times are read as elapsed, not as the time of day")
    return Rows(order, times_s.round(6), float(seconds[0]) if clock.absolute or clock.from_midnight else None)


def _steps_column(recording: Recording) -> Column | None:
    """Not one that is zero throughout under the name of cadence: that is a watch without the sensor."""
    for column in recording.table.columns if recording.table else []:
        name = folded(column.name)
        if not re.search(STEPS_NAME, name) or re.search(_NOT_STEPS, name) or column.kind != "number" or column.empty:
            continue
        if "cadence" not in name or column.fault or np.nan_to_num(column.read()).any():
            return column
    return None


def has_steps(recording: Recording) -> bool:
    return _steps_column(recording) is not None


def levels_from_steps(recording: Recording, rows: Rows, steps_are: str | None) -> list[str | None] | None:
    """None if there is no steps column. `steps_are` is total, interval, rate or strides; by default the values tell."""
    column = _steps_column(recording)
    if column is None or len(rows.order) < 2:
        return None
    steps, minutes = rows.of(column), np.diff(rows.times_s) / 60
    minutes = np.maximum(np.insert(minutes, 0, minutes[0]), 1e-9)
    if steps_are is None and _counts_strides(column, steps):
        steps_are = "strides"
    if steps_are == "strides":
        steps, steps_are = 2 * steps, "rate"
    if steps_are is None and re.search("min|cadence|spm|rate", f"{column.name} {column.unit}", re.I):
        steps_are = "rate"
    if steps_are is None:
        change = np.diff(steps[np.isfinite(steps)])
        climbing = np.convolve(change > 0, np.ones(4)).max(initial=0) >= 4 if len(change) else False
        counts_up = (change < 0).sum() <= len(change) / 500 and (
            climbing or (steps / minutes > MOST_STEPS_PER_MIN).any()
        )
        steps_are = "total" if counts_up else "interval"
        log.warning(
            "steps are read as %s: if not, give --steps",
            "a running total" if counts_up else "those since the row before",
        )
    if steps_are == "total":
        change = np.diff(steps, prepend=np.nan)
        steps = np.where(change < 0, steps, change)  # the counter was reset
    return [
        level_from_steps(rate) if rate == rate else None
        for rate in (steps if steps_are == "rate" else steps / minutes).tolist()
    ]


def _counts_strides(column: Column, values: np.ndarray) -> bool:
    """Sports watches give the cadence of one leg, in rpm."""
    label = f"{column.name} {column.unit}".lower()
    if re.search("rpm|stride", label):
        return True
    if (
        "cadence" not in label
        or re.search("spm|step", label)
        or np.percentile(values[values > 0], 90) > MOST_STRIDES_PER_MIN
    ):
        return False
    log.warning("the cadence is read as strides per minute, as watches give it: if it counts steps, give --steps rate")
    return True
