"""Put the rows of a log, such as a wristband's export, in time order."""

import logging
import re
from dataclasses import dataclass, replace

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.recordings import Recording
from vitalflow.recordings.tables._row_order import order_rows
from vitalflow.recordings.tables.clock import Clock
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.tables.table import Column, Table
from vitalflow.recordings.tables.timebase import spread_repeats

log = logging.getLogger(__name__)
SHARED_STAMPS = 0.3  # where more of the rows than this repeat a time, the stamps are coarser than the log
_LATE_S = 10  # a row that is stamped no more than this before the last one arrived late
_ROUNDED_STEP_S = 5  # rows that lie closer may share a time because it was rounded
_RARELY = 0.01  # as a share of the rows
_USUAL_ROW_S = (5, 600)  # a time column without a unit is read as seconds only if its rows are this far apart


@dataclass(frozen=True)
class Rows:
    """A table's rows that have a time, oldest first."""

    order: np.ndarray  # their numbers in the table
    times_s: np.ndarray  # from the first
    clock_s: float | None  # the wall clock at the first: seconds since 1970, or since midnight if there is no date
    # For each row, the seconds by which its own clock is ahead of the first row's, as after a change of zone.
    leads_s: np.ndarray | None = None
    repeats: int = 0  # how many further rows were left out, since they have the time of one of these

    def of(self, column: Column) -> np.ndarray:
        """Read a column's values in these rows."""
        return column.read()[self.order]

    def where(self, is_kept: np.ndarray) -> "Rows":
        """Return some of the rows, whose times still count from the same moment."""
        leads_s = None if self.leads_s is None else self.leads_s[is_kept]
        return Rows(self.order[is_kept], self.times_s[is_kept], self.clock_s, leads_s, self.repeats)


def timed_rows(recording: Recording, fs: float | None) -> Rows:
    """Give a time to a table's rows: from `fs` rows per second if that is given, or else from the file."""
    table = recording.table
    assert table
    if fs or table.clock is None:
        return _evenly_spaced_rows(table, fs or table.metadata.fs)
    return _stamped_rows(table.clock, table.rows)


def _evenly_spaced_rows(table: Table, fs: float | None) -> Rows:
    if not fs:
        raise InputError(_why_untimed(table))
    order = np.arange(table.rows)
    if table.clock:  # which still tells the order
        ticks = table.clock.read(0, table.rows)
        if np.isfinite(ticks).all() and (np.diff(ticks) < 0).any():
            order, _ = _in_order(table.clock, ticks)
    clock_s = (table.start - EPOCH).total_seconds() if table.start else None
    return Rows(order, np.arange(len(order)) / fs, clock_s, repeats=table.rows - len(order))


def _why_untimed(table: Table) -> str:
    if table.rows == 1:
        return "the log has only one row, and needs at least two rows: export a longer stretch"
    for column in table.columns:
        if column.kind == "stamp" and not column.stamps.has_clock and not column.fault:
            has_row_per_day = 2 * len(np.unique(column.read())) > table.rows
            if has_row_per_day:
                return "its rows have dates but no times, so they are daily summaries: export the single readings"
    return "the log has no time column that advances: add one, or give its rows per second with --fs"


def _in_order(clock: Clock, ticks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers of the rows to use, oldest first, and their ticks on a clock that was never changed."""
    found = order_rows(clock, ticks, _LATE_S)
    for note in found.notes:
        log.warning("%s", note)
    by_time = np.argsort(found.ticks, kind="stable")
    return found.rows[by_time], found.ticks[by_time]


def _stamped_rows(clock: Clock, row_count: int) -> Rows:
    """Order the rows by their time stamps, leaving out those that have none or repeat another."""
    written_ticks = clock.read(0, row_count)
    order, ticks = _in_order(clock, written_ticks)
    if clock.tick_s is None:
        _check_could_be_seconds(ticks)
    tick_s = clock.tick_s or 1
    stamps_s = ticks * tick_s
    times_s = _with_shared_times_spread(stamps_s - stamps_s[0])
    if not clock.absolute:
        _warn_of_ambiguous_times(clock)
    repeats = int(np.isfinite(written_ticks).sum()) - len(order)
    if not (clock.absolute or clock.from_midnight):
        return _one_row_at_a_time(Rows(order, times_s.round(6), None, repeats=repeats), clock)
    leads_s = (written_ticks[order] - ticks) * tick_s
    if clock.zoned:
        leads_s += clock.zoned.stamps.zone_leads_s(order)
    clock_s = float(stamps_s[0] + leads_s[0])
    return _one_row_at_a_time(Rows(order, times_s.round(6), clock_s, leads_s - leads_s[0], repeats), clock)


def leads_at(table: Table | None, times_s: np.ndarray) -> np.ndarray | None:
    """Return by how much a table's clock is ahead of its first row's at these times, which are not its rows' own."""
    clock = table.clock if table else None
    if not table or not clock or not clock.absolute:
        return None
    written_ticks = clock.read(0, table.rows)
    found = order_rows(clock, written_ticks, _LATE_S)
    tick_s = clock.tick_s or 1
    leads_s = np.minimum(written_ticks[found.rows] - found.ticks, 0) * tick_s  # between beats, a skipped hour is a gap
    if clock.zoned:
        leads_s += clock.zoned.stamps.zone_leads_s(found.rows)
    elapsed_s = np.maximum.accumulate(found.ticks - found.ticks[0]) * tick_s
    row_before = np.searchsorted(elapsed_s, times_s, "right") - 1
    return leads_s[row_before] - leads_s[0]


def _one_row_at_a_time(rows: Rows, clock: Clock) -> Rows:
    """Keep only the first of the rows that share a time, in a log that is too slow for rounding to explain them.

    A rare second reading of a rate does no harm and stays, but steps would have been taken in no time.
    """
    waits_s = np.diff(rows.times_s)
    shares_time = waits_s == 0
    if not shares_time.any() or shares_time.all():
        return rows
    counts_steps = any(re.search("step|pasos", column.name, re.I) for column in clock.values)
    if not counts_steps and (median(waits_s) < _ROUNDED_STEP_S or shares_time.mean() < _RARELY):
        return rows
    message = "%d rows have the time of another and are left out: if they are from another sensor, split the table"
    log.warning(message, shares_time.sum())
    return replace(rows.where(np.append(True, ~shares_time)), repeats=rows.repeats + int(shares_time.sum()))


def _check_could_be_seconds(ticks: np.ndarray) -> None:
    shortest_s, longest_s = _USUAL_ROW_S
    if not shortest_s <= median(np.diff(ticks)) <= longest_s:
        raise InputError("the time column has no unit: name it time_s or time_min, or give rows per second with --fs")
    log.warning("the time column has no unit, and is read as seconds")


def _with_shared_times_spread(times_s: np.ndarray) -> np.ndarray:
    """Spread rows evenly up to the next time, if many of them share theirs."""
    advances = times_s[-1] != 0
    if advances and np.mean(np.diff(times_s) == 0) > SHARED_STAMPS:
        log.warning(
            "many rows share their time, as after a spreadsheet drops the seconds: they are spread evenly. "
            "If they come from two exports or sensors, split the table"
        )
        return spread_repeats(times_s)
    return times_s


def _warn_of_ambiguous_times(clock: Clock) -> None:
    """Say how times such as 10:05 are read, which without a date have more than one meaning."""
    stamps = next((column.stamps for column in clock.columns if column.stamps.has_clock), None)
    if not stamps:
        return
    if stamps.lacks_a_field:
        log.warning("times such as 10:05 are read as hours and minutes: if they are not, write them as 0:10:05")
    if not clock.from_midnight:
        log.warning("the times are read as elapsed, not as the time of day")
