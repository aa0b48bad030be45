"""Lay a table's rows on an even grid of times. Times are in ticks, the unit in which the table counts them."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.tables._row_order import MOST_RESETS, RowOrder, order_rows
from vitalflow.recordings.tables.clock import Clock as Clock
from vitalflow.recordings.tables.clock import Reader as Reader
from vitalflow.recordings.tables.column import Column

log = logging.getLogger(__name__)
GAP_STEPS = 3.5  # a longer wait between two rows is a gap, and is not interpolated
BLOCK_ROWS = 1 << 15  # whose times are checked at once, within the processor's cache
# This share of the rows may be stamped out of order, by at most these seconds, as packets are on a phone.
LATE_SHARE = 0.02
LATE_S = 1.0
_EVEN_WITHIN_STEPS = 0.4  # rows that all lie this near their points of the grid are taken as they are
# Rows are even but for some lost ones if more than this share of their steps is within this share of the usual one.
_MOSTLY_EVEN_SHARE = 0.8
_EVEN_STEP_TOLERANCE = 0.01
_SINGLE_STEP_TOLERANCE = 0.5  # a step that differs less from the usual one is nearer to one step than to two
_ROUNDING_STEPS = 1e-3  # a row that lies no further after a point of the grid counts as on it
_LONG_WAIT = 1.5  # times the usual wait between coarse stamps: a longer one holds a gap


@dataclass(frozen=True)
class Grid:
    """A grid has `samples` evenly spaced times, on which it can place any column."""

    step: float  # in ticks
    first: float  # in ticks
    samples: int
    place: Callable[[Column], Reader]  # gives a reader of the column's values at the grid's times


def lay_on_grid(clock: Clock, rows: int) -> Grid:
    """Return the grid for a table's rows: their own if they are evenly spaced, and else one that interpolates them."""
    first = clock.read(0, 1)[0]
    last = clock.read(rows - 1, rows)[0]
    step = (last - first) / max(rows - 1, 1)

    def is_even(block_start: int) -> bool:
        ticks = clock.read(block_start, min(block_start + BLOCK_ROWS, rows))
        row_numbers = np.arange(block_start, block_start + len(ticks))
        deviations = np.abs(ticks - first - step * row_numbers)
        return bool((deviations < _EVEN_WITHIN_STEPS * step).all())

    if step > 0 and all(map(is_even, range(0, rows, BLOCK_ROWS))):
        return Grid(step, first, rows, place=lambda column: column.read)
    return _uneven_grid(clock, clock.read(0, rows))


def _uneven_grid(clock: Clock, ticks: np.ndarray) -> Grid:
    """Return a grid that interpolates between rows, given each row's time, which is NaN where it has none."""
    order = _sample_order(clock, ticks)
    rows = order.rows
    first = order.ticks[0]
    elapsed = _without_late_rows(order.ticks - first, clock.tick_s or 1)
    steps = np.diff(elapsed)
    if (steps < 0).any():
        raise _runs_backwards(rows[np.argmax(steps < 0) + 1])
    if (steps == 0).any():
        elapsed = spread_repeats(elapsed)
        steps = np.diff(elapsed)
    step = _grid_step(steps)
    samples = round(elapsed[-1] / step) + 1
    gap_follows = steps > GAP_STEPS * step
    is_mended = order.notes and (np.abs(steps / step - 1) < _EVEN_STEP_TOLERANCE).all()
    counted_gaps = "1 gap is" if gap_follows.sum() == 1 else f"{gap_follows.sum()} gaps are"
    about_gaps = f"; {counted_gaps} not analysed" if gap_follows.any() else ""
    notes = [] if is_mended else [f"the rows are unevenly spaced and were interpolated{about_gaps}"]
    interpolator = _Interpolator(rows, elapsed, step, gap_follows, order.notes + notes)
    return Grid(step, first, samples, place=lambda column: partial(interpolator.read, column))


def _sample_order(clock: Clock, ticks: np.ndarray) -> RowOrder:
    """Order the rows that have a time, or refuse them: a signal's stamps may be too rough to sort by."""
    timed = np.flatnonzero(np.isfinite(ticks))
    if len(timed) < len(ticks):
        log.warning("%d rows have no time and are left out", len(ticks) - len(timed))
    if len(timed) < 2 or np.ptp(ticks[timed]) == 0:
        raise InputError("the time column does not advance")
    order = order_rows(clock, ticks, LATE_S)
    if order.is_mixed or order.resets > MOST_RESETS:
        raise _runs_backwards(timed[np.argmax(np.diff(ticks[timed]) < 0) + 1])
    return order


def _runs_backwards(row: int) -> InputError:
    return InputError(f"time runs backwards at data row {row + 1}: sort or split the table")


def _without_late_rows(ticks: np.ndarray, tick_s: float) -> np.ndarray:
    """Give rows that are stamped before an earlier row that row's time, if they are few and only a little out."""
    backward_share = (np.diff(ticks) < 0).mean()
    if not 0 < backward_share <= LATE_SHARE:
        return ticks
    latest_so_far = np.maximum.accumulate(ticks)
    worst_lag_s = (latest_so_far - ticks).max() * tick_s
    return latest_so_far if worst_lag_s <= LATE_S else ticks


def _grid_step(steps: np.ndarray) -> float:
    """Return the mean step between rows, leaving out gaps."""
    usual = np.median(steps)
    deviations = np.abs(steps / usual - 1)
    if np.mean(deviations < _EVEN_STEP_TOLERANCE) > _MOSTLY_EVEN_SHARE:
        # Leave out even one lost row, so that the grid stays on the rows' own.
        return float(steps[deviations < _SINGLE_STEP_TOLERANCE].mean())
    return float(steps[steps <= GAP_STEPS * usual].mean())


class _Interpolator:
    """Reads columns at the times 0, step, 2 * step, ..., by drawing straight lines between their rows."""

    def __init__(
        self, rows: np.ndarray, ticks: np.ndarray, step: float, gap_follows: np.ndarray, notes: list[str]
    ) -> None:
        self._rows = rows  # indices into a column, oldest first
        self._ticks = ticks  # of those rows, rising from 0
        self._step = step
        self._gap_follows = gap_follows  # for each of those rows but the last
        self._notes = notes  # warnings that have not been given yet

    def read(self, column: Column, start: int, stop: int) -> np.ndarray:
        self._warn_once()  # not on opening, since a log is read as it was written
        if self._lies_within_gap(start, stop):  # a shortcut, since a gap may last for days
            return np.full(stop - start, np.nan)
        wanted_ticks = np.arange(start, stop) * self._step
        # For each wanted time, the last row at or before it.
        before = np.searchsorted(self._ticks, wanted_ticks + _ROUNDING_STEPS * self._step, "right") - 1
        before = before.clip(0, len(self._gap_follows) - 1)
        needed = slice(before[0], before[-1] + 2)
        rows = self._rows[needed]
        first_row = rows.min()
        row_values = column.read(first_row, rows.max() + 1)[rows - first_row]
        values = np.interp(wanted_ticks, self._ticks[needed], row_values)
        is_past_row = wanted_ticks - self._ticks[before] > self._step / 2
        return np.where(self._gap_follows[before] & is_past_row, np.nan, values)

    def _lies_within_gap(self, start: int, stop: int) -> bool:
        following = np.searchsorted(self._ticks, (start - 1) * self._step)
        if not 0 < following < len(self._ticks):
            return False
        return bool(self._gap_follows[following - 1] and self._ticks[following] > stop * self._step)

    def _warn_once(self) -> None:
        while self._notes:
            log.warning("%s", self._notes.pop(0))


def spread_repeats(ticks: np.ndarray) -> np.ndarray:
    """Spread rows that share a coarse stamp over the time until the next stamp, but never into a gap.

    `ticks` holds each row's time, sorted. The times that are returned count from the first row's.
    """
    stamps, first_rows, row_counts = np.unique(ticks, return_index=True, return_counts=True)
    waits = np.diff(stamps)

    # How far apart each stamp's rows lie.
    spacings = waits / row_counts[:-1]
    usual_spacing = np.median(spacings)
    spacings = np.append(spacings, usual_spacing)  # no wait follows the last stamp
    spacings[spacings > _LONG_WAIT * usual_spacing] = usual_spacing
    # A recording that began part-way through its first stamp has too few rows to fill it.
    unfilled_ticks = waits[0] - row_counts[0] * usual_spacing
    if unfilled_ticks > 0:
        spacings[0] = usual_spacing

    place_in_stamp = np.arange(len(ticks)) - np.repeat(first_rows, row_counts)
    spread = np.repeat(stamps, row_counts) + place_in_stamp * np.repeat(spacings, row_counts)
    if unfilled_ticks > 0 and waits[0] < _LONG_WAIT * np.median(waits):  # those rows are the stamp's last ones
        spread[: row_counts[0]] += unfilled_ticks
    return spread - spread[0]
