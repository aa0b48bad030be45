"""The even grid that a table's rows are laid on."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.tables.clock import Clock as Clock
from vitalflow.recordings.tables.clock import Reader as Reader
from vitalflow.recordings.tables.column import Column
from vitalflow.recordings.tables.time_column import find_clock as find_clock

log = logging.getLogger(__name__)
GAP_STEPS = 3.5  # a longer wait between two rows is a gap, and is not interpolated
BLOCK_ROWS = 1 << 20
LATE_SHARE = 0.02  # of the rows may be stamped a little out of order, as packets are on a phone
LATE_S = 1.0


@dataclass(frozen=True)
class Grid:
    step: float  # in ticks
    first: float
    samples: int
    place: Callable[[Column], Reader]


def lay_on_grid(clock: Clock, rows: int) -> Grid:
    first, last = clock.read(0, 1)[0], clock.read(rows - 1, rows)[0]
    step = (last - first) / max(rows - 1, 1)

    def is_even(start: int) -> bool:
        ticks = clock.read(start, min(start + BLOCK_ROWS, rows))
        return bool((np.abs(ticks - first - step * np.arange(start, start + len(ticks))) < 0.4 * step).all())

    if step > 0 and all(map(is_even, range(0, rows, BLOCK_ROWS))):
        return Grid(step, first, rows, lambda column: column.read)
    return _uneven_grid(clock.read(0, rows), clock.tick_s or 1)


def _uneven_grid(ticks: np.ndarray, tick_s: float) -> Grid:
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
    if 0 < (steps < 0).mean() <= LATE_SHARE and (np.maximum.accumulate(ticks) - ticks).max() * tick_s <= LATE_S:
        ticks = np.maximum.accumulate(ticks)
        steps = np.diff(ticks)
    if (steps < 0).any():
        raise InputError(
            f"time runs backwards at data row {order[np.argmax(steps < 0) + 1] + 1}: sort or split the table"
        )
    if (steps == 0).any():
        ticks = spread_repeats(ticks)
        steps = np.diff(ticks)
    usual = np.median(steps)
    step = float(steps[steps <= GAP_STEPS * usual].mean())
    if np.mean(np.abs(steps / usual - 1) < 0.01) > 0.8:  # even but for some lost rows: stay on the rows' own grid
        step = float(steps[np.abs(steps / usual - 1) < 0.5].mean())
    gaps = steps > GAP_STEPS * step

    @cache
    def warn_once() -> None:
        left_out = f"; {gaps.sum()} gaps are not analysed" if gaps.any() else ""
        log.warning("the rows are unevenly spaced and were interpolated%s", left_out)

    def read(column: Column, start: int, stop: int) -> np.ndarray:
        warn_once()  # not on opening, since a log is read as it was written
        after = np.searchsorted(ticks, (start - 1) * step)
        if 0 < after < len(ticks) and gaps[after - 1] and ticks[after] > stop * step:
            return np.full(stop - start, np.nan)
        wanted = np.arange(start, stop) * step
        before = (np.searchsorted(ticks, wanted + 1e-3 * step, "right") - 1).clip(0, len(steps) - 1)
        near = slice(before[0], before[-1] + 2)
        rows = order[near]
        values = np.interp(wanted, ticks[near], column.read(rows.min(), rows.max() + 1)[rows - rows.min()])
        return np.where(gaps[before] & (wanted - ticks[before] > step / 2), np.nan, values)

    return Grid(step, first, round(ticks[-1] / step) + 1, lambda column: lambda start, stop: read(column, start, stop))


def spread_repeats(ticks: np.ndarray) -> np.ndarray:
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
