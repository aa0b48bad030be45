"""Put the rows of a log, such as a wristband's export, in time order."""

import logging
from dataclasses import dataclass

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Recording
from vitalflow.recordings.tables.clock import Clock
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.tables.table import Column, Table
from vitalflow.recordings.tables.timebase import spread_repeats

log = logging.getLogger(__name__)
SHARED_STAMPS = 0.3  # where more of the rows than this repeat a time, the stamps are coarser than the log
_USUAL_ROW_S = (5, 600)  # a time column without a unit is read as seconds only if its rows are this far apart


@dataclass(frozen=True)
class Rows:
    """A table's rows that have a time, oldest first."""

    order: np.ndarray  # their numbers in the table
    times_s: np.ndarray  # from the first
    clock_s: float | None  # the wall clock at the first: seconds since 1970, or since midnight if there is no date

    def of(self, column: Column) -> np.ndarray:
        """Read a column's values in these rows."""
        return column.read()[self.order]


def timed_rows(recording: Recording, fs: float | None) -> Rows:
    """Give a time to a table's rows: from `fs` rows per second if that is given, or else from the file."""
    table = recording.table
    assert table
    if fs or table.clock is None:
        return _evenly_spaced_rows(table, fs or table.metadata.fs)
    return _stamped_rows(table.clock, table.rows)


def _evenly_spaced_rows(table: Table, fs: float | None) -> Rows:
    if not fs:
        raise InputError("the log has no time column that advances: add one, or give its rows per second with --fs")
    order = np.arange(table.rows)
    clock_s = (table.start - EPOCH).total_seconds() if table.start else None
    return Rows(order, order / fs, clock_s)


def _stamped_rows(clock: Clock, row_count: int) -> Rows:
    """Sort the rows by their time stamps, leaving out those that have none."""
    ticks = clock.read(0, row_count)
    stamped_count = np.isfinite(ticks).sum()
    order = np.argsort(ticks, kind="stable")[:stamped_count]  # NaN sorts last
    if clock.tick_s is None:
        _check_could_be_seconds(ticks[order])
    stamps_s = ticks[order] * (clock.tick_s or 1)
    times_s = _with_shared_times_spread(stamps_s - stamps_s[0])
    if not clock.absolute:
        _warn_of_ambiguous_times(clock)
    is_wall_clock = clock.absolute or clock.from_midnight
    clock_s = float(stamps_s[0]) if is_wall_clock else None
    return Rows(order, times_s.round(6), clock_s)


def _check_could_be_seconds(ticks: np.ndarray) -> None:
    shortest_s, longest_s = _USUAL_ROW_S
    if not shortest_s <= np.median(np.diff(ticks)) <= longest_s:
        raise InputError("the time column has no unit: name it time_s or time_min, or give rows per second with --fs")
    log.warning("the time column has no unit, and is read as seconds")


def _with_shared_times_spread(times_s: np.ndarray) -> np.ndarray:
    """Spread rows evenly up to the next time, if many of them share theirs."""
    advances = times_s[-1] != 0
    if advances and np.mean(np.diff(times_s) == 0) > SHARED_STAMPS:
        log.warning("many rows share their time, as after a spreadsheet drops the seconds: they are spread evenly")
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
