"""A table's time column: which it is, its unit, and the even grid that its rows are laid on."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.tables.table import Column, Table
from vitalflow.recordings.units import FACTORS, standard_unit

log = logging.getLogger(__name__)
Reader = Callable[[int, int], np.ndarray]
GAP_STEPS = 3.5  # a longer wait between two rows is a gap, and is not interpolated
BLOCK_ROWS = 1 << 20
_TIME_NAME = re.compile(r"^t$|^ts$|time|elapsed|^date|tiempo|^zeit|^temps$", re.I)


@dataclass(frozen=True)
class Clock:
    columns: list[Column]
    read: Reader  # in ticks
    tick_s: float | None  # None where the file does not tell
    absolute: bool  # whether ticks count from 1970

    def moment(self, ticks: float) -> datetime | None:
        return EPOCH + timedelta(seconds=ticks * self.tick_s) if self.absolute and self.tick_s else None


@dataclass(frozen=True)
class Grid:
    step: float  # in ticks
    first: float
    samples: int
    place: Callable[[Column], Reader]


def find_clock(table: Table) -> Clock | None:
    numeric = [column for column in table.columns if column.kind == "number" and not column.empty]
    named = [c for c in numeric if standard_unit(c.unit) in FACTORS["s"] and not re.match("rr|ibi", c.name, re.I)]
    named = [c for c in numeric if _TIME_NAME.search(c.name)] or named
    stamps = [column for column in table.columns if column.kind == "stamp"]
    clocks = [column for column in stamps if column.stamps.has_clock]
    if clocks:
        dates = [column for column in stamps if not column.stamps.has_clock and not clocks[0].stamps.has_date]

        def read(start: int, stop: int) -> np.ndarray:
            seconds = clocks[0].read(start, stop)
            return dates[0].read(start, stop) + seconds % 86400 if dates else seconds

        return Clock(stamps + named, read, 1.0, bool(dates) or clocks[0].stamps.has_date)
    if not named and len(numeric) > 1 and table.rows > 10:  # an unnamed column that rises steadily
        named = [column for column in numeric if not column.name and _rises_steadily(column.read(0, 1000))][:1]
    if not named:
        return None
    column = named[0]
    ticks = column.read(0, 1000)
    ticks = ticks[np.isfinite(ticks)]
    tick_s = FACTORS["s"].get(standard_unit(column.unit) or "")
    step = abs(np.median(np.diff(ticks))) if len(ticks) > 1 else 1
    # Between 2001 and 2065, the size of a time since 1970 gives its unit away.
    epoch_tick = next((tick for tick in (1, 1e-3, 1e-6, 1e-9) if len(ticks) and 1e9 < ticks[0] * tick < 3e9), None)
    if tick_s is None and epoch_tick and step * epoch_tick <= 3600:
        tick_s = epoch_tick
    elif tick_s is None and 0 < step < 0.5:
        tick_s = 1.0
    return Clock(named, column.read, tick_s, tick_s is not None and tick_s == epoch_tick)


def _rises_steadily(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() and np.median(np.abs(steps / np.median(steps) - 1)) < 0.5)


def lay_on_grid(clock: Clock, rows: int) -> Grid:
    first, last = clock.read(0, 1)[0], clock.read(rows - 1, rows)[0]
    step = (last - first) / max(rows - 1, 1)

    def is_even(start: int) -> bool:
        ticks = clock.read(start, min(start + BLOCK_ROWS, rows))
        return bool((np.abs(ticks - first - step * np.arange(start, start + len(ticks))) < 0.4 * step).all())

    if step > 0 and all(map(is_even, range(0, rows, BLOCK_ROWS))):
        return Grid(step, first, rows, lambda column: column.read)
    return _uneven_grid(clock.read(0, rows))


def _uneven_grid(ticks: np.ndarray) -> Grid:
    order = np.flatnonzero(np.isfinite(ticks))
    if len(order) < len(ticks):
        log.warning("%d rows have no time and are left out", len(ticks) - len(order))
    if len(order) < 2 or ticks[order[0]] == ticks[order[-1]]:
        raise InputError("the time column does not advance")
    if ticks[order[0]] > ticks[order[-1]] and (np.diff(ticks[order]) <= 0).all():  # newest first
        order = order[::-1]
    first = ticks[order[0]]
    ticks = ticks[order] - first
    steps = np.diff(ticks)
    if (steps < 0).any():
        raise InputError(
            f"time runs backwards at data row {order[np.argmax(steps < 0) + 1] + 1}: sort or split the table"
        )
    if (steps == 0).any():
        ticks = _spread_repeats(ticks)
        steps = np.diff(ticks)
    usual = np.median(steps)
    step = float(steps[steps <= GAP_STEPS * usual].mean())
    if np.mean(np.abs(steps / usual - 1) < 0.01) > 0.8:  # even but for some lost rows: stay on the rows' own grid
        step = float(steps[np.abs(steps / usual - 1) < 0.5].mean())
    gaps = steps > GAP_STEPS * step

    @cache
    def warn_once() -> None:
        log.warning("the rows are unevenly spaced and were interpolated; %d gaps are not analysed", gaps.sum())

    def read(column: Column, start: int, stop: int) -> np.ndarray:
        warn_once()  # not on opening, since a log is read as it was written
        wanted = np.arange(start, stop) * step
        before = (np.searchsorted(ticks, wanted + 1e-3 * step, "right") - 1).clip(0, len(steps) - 1)
        near = slice(before[0], before[-1] + 2)
        rows = order[near]
        values = np.interp(wanted, ticks[near], column.read(rows.min(), rows.max() + 1)[rows - rows.min()])
        return np.where(gaps[before] & (wanted - ticks[before] > step / 2), np.nan, values)

    return Grid(step, first, round(ticks[-1] / step) + 1, lambda column: lambda start, stop: read(column, start, stop))


def _spread_repeats(ticks: np.ndarray) -> np.ndarray:
    """Rows that share a coarse stamp are spread over the time until the next stamp, but never into a gap."""
    stamps, firsts, counts = np.unique(ticks, return_index=True, return_counts=True)
    waits = np.diff(stamps)
    usual = np.median(waits / counts[:-1])
    spacing = np.append(waits / counts[:-1], usual)
    spacing[spacing > 1.5 * usual] = usual
    spacing[0] = usual if counts[0] * usual < waits[0] else spacing[0]  # the recording began part-way through a stamp
    spread = np.repeat(stamps, counts) + (np.arange(len(ticks)) - np.repeat(firsts, counts)) * np.repeat(
        spacing, counts
    )
    spread[: counts[0]] += max(waits[0] - counts[0] * usual, 0) * (waits[0] < 1.5 * np.median(waits))
    return spread - spread[0]
