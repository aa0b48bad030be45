"""A log's rows in time order, and activity levels from its steps."""

import logging
import re
from dataclasses import dataclass

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Recording
from vitalflow.recordings.select import folded
from vitalflow.recordings.tables.table import Column
from vitalflow.recordings.tables.timebase import find_clock
from vitalflow.studies.activity.features import level_from_steps

log = logging.getLogger(__name__)
STEPS_NAME = r"step|cadence|pasos|^spm"
MOST_STEPS_PER_MIN = 400


@dataclass(frozen=True)
class Rows:
    """A table's rows that have a time, oldest first."""

    order: np.ndarray
    times_s: np.ndarray  # from the first
    clock_s: float | None  # as monitor_log takes it

    def of(self, column: Column) -> np.ndarray:
        return column.read()[self.order]


def _column(recording: Recording, pattern: str) -> Column | None:
    columns = recording.table.columns if recording.table else []
    return next((column for column in columns if re.search(pattern, folded(column.name))), None)


def timed_rows(recording: Recording, fs: float | None) -> Rows:
    assert recording.table
    clock = find_clock(recording.table)
    if fs or clock is None:
        if not (fs := fs or recording.table.metadata.fs):
            raise InputError("the log has no time column: add one, or give its rows per second with --fs")
        order = np.arange(recording.table.rows)
        return Rows(order, order / fs, None)
    ticks = clock.read(0, recording.table.rows)
    order = np.argsort(ticks, kind="stable")[: np.isfinite(ticks).sum()]
    if clock.tick_s is None:
        if not 5 <= np.median(np.diff(ticks[order])) <= 600:
            raise InputError(
                "the time column has no unit: name it time_s or time_min, or give rows per second with --fs"
            )
        log.warning("the time column has no unit, and is read as seconds")
    seconds = ticks[order] * (clock.tick_s or 1)
    on_a_clock = clock.absolute or clock.columns[0].kind == "stamp"
    return Rows(order, seconds - seconds[0], float(seconds[0]) if on_a_clock else None)


def has_steps(recording: Recording) -> bool:
    return _column(recording, STEPS_NAME) is not None


def levels_from_steps(recording: Recording, rows: Rows, steps_are: str | None) -> list[str | None] | None:
    """None if there is no steps column. `steps_are` is total, interval or rate; by default the values tell."""
    column = _column(recording, STEPS_NAME)
    if column is None or column.kind != "number" or len(rows.order) < 2:
        return None
    steps, minutes = rows.of(column), np.diff(rows.times_s) / 60
    minutes = np.maximum(np.insert(minutes, 0, minutes[0]), 1e-9)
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
