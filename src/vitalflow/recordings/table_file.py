"""Turn a table into a recording: choose its columns of samples, and lay them on an even grid of times.

A table's *clock* reads the time of each row from its time columns. It counts in *ticks* of `tick_s` seconds, which is
None where the file does not give their unit.
"""

import logging
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.devices import recognize
from vitalflow.recordings.recording import MAX_DAYS, MAX_RATE_HZ, MAX_SAMPLES, Channel, Recording, unique_names
from vitalflow.recordings.select import COUNTER, LEADS, folded
from vitalflow.recordings.tables.clock import Clock, Reader
from vitalflow.recordings.tables.stamps import DAY_S
from vitalflow.recordings.tables.table import Column, Table, read_table, stated_table
from vitalflow.recordings.tables.time_column import LOOKED_AT, find_clock
from vitalflow.recordings.tables.timebase import lay_on_grid

log = logging.getLogger(__name__)

# The CSV files of the Chapman ECG set state neither their rate nor their unit.
CHAPMAN_ROWS = 5000
CHAPMAN_FS = 500.0
_LARGEST_ECG_MV = 50  # a lead with larger numbers is in microvolts

# Columns that only count the rows.
_COUNTER_NAME = re.compile(r"|i|id|idx|index|n|no|nr|row|count(er)?|n?seq\w*|samples?( ?(number|no|index|count))?")
_UNLISTED_COUNTERS = {"index", "sample", "samples", "n", "#", "row", "sample #", "sample number"}  # become no channel
_COUNTING_SHARE = 0.9  # a counter goes up by 1 in more of its steps than this

# Columns that may say to which of several series a row belongs.
_SERIES_NAME = re.compile(
    r"(subject|participant|patient|person|user|sensor|device|channel|lead|type|metric|measure|variable|signal)"
    r" ?(id|name|tag)?|id|(sensor|data|signal|measurement) ?type|stream|parameter"
)
_SAMPLES_NAME = re.compile(r"sensor|channel|lead|measure|variable|signal")  # these may as well hold the samples
MOST_NUMBERED_SERIES = 16  # such a column with more different numbers does hold samples
_FEWEST_ROWS_PER_SERIES = 10
_SWITCHING_SHARE = 0.4  # series are taken in turn if a larger share of the rows belongs to another than the one before

_RATE_TOLERANCE = 0.02  # the share by which a stated rate may differ from that of the times
_TICKS_PER_SECOND = (1, 1e3, 1e6, 1e9)  # if a time column is in s, ms, µs or ns
_SAME_STEP = 1e-6  # steps that differ by no more are equal
_TOO_FEW_TO_ROUND = 50  # with no more samples than this, the rate is left as it was measured


class _Timing(NamedTuple):
    """The timing says how a table's columns become evenly spaced samples."""

    fs: float | None
    samples: int
    readers: list[Reader]  # for each column, a function that gives its samples start:stop
    start: datetime | None = None
    possible_rates: tuple[float, ...] = ()  # where the time column has no unit
    fault: str = ""  # why the rows cannot be laid on a grid


def read_table_recording(path: Path, dates: str | None = None, original: Path | None = None) -> Recording:
    """Read a known device's export by its header, and any other table by guessing its layout.

    `dates` is the order of day, month and year. `original` is where the file lay before it was unpacked.
    """
    if known := recognize(path, original or path):
        device, stated = known
        return table_recording(path, device.name, stated_table(stated, dates), device.wearable)
    return table_recording(path, "table", read_table(path, dates))


def table_recording(path: Path, format_name: str, table: Table, wearable: bool = False) -> Recording:
    """Make a recording with a channel for each of a table's columns of samples."""
    clock = find_clock(table)
    columns = _sample_columns(table, clock)
    timing = _timing(table, clock, columns)
    fs = timing.fs
    default_unit = table.metadata.unit
    if fs is None and not clock and _is_chapman(table, columns):
        log.warning("this has the layout of Chapman's CSV files, so it is read as microvolts at 500 Hz")
        fs = CHAPMAN_FS
        default_unit = "uV"
    default_name = table.metadata.lead if len(columns) == 1 else ""
    names = unique_names([column.name or default_name for column in columns])
    channels = [
        Channel(
            name=name,
            fs=fs,
            unit=column.unit or default_unit,
            samples=timing.samples,
            source=read,
            possible_rates=timing.possible_rates,
            measures=column.measures,
            fault=column.fault or timing.fault,
        )
        for name, column, read in zip(names, columns, timing.readers, strict=True)
    ]
    table = replace(table, clock=clock, signals=dict(zip(names, columns, strict=True)))
    return Recording(path, format_name, channels, timing.start, table=table, wearable=wearable)


def _sample_columns(table: Table, clock: Clock | None) -> list[Column]:
    """Return the numeric columns that are neither times nor plain row numbers, and mark any that count rows."""
    time_columns = clock.columns if clock else []
    numeric = [column for column in table.columns if column.kind == "number" and column not in time_columns]
    for column in numeric:
        if _counts_rows(column):
            column.measures = COUNTER
    columns = [column for column in numeric if not _is_unlisted_counter(column)] or numeric
    if not columns:
        raise InputError("the table has no column of samples")
    if all(column.fault for column in columns):
        raise InputError(columns[0].fault)
    return columns


def _counts_rows(column: Column) -> bool:
    if column.fault or not _COUNTER_NAME.fullmatch(folded(column.name)):
        return False
    steps = np.diff(column.read(0, min(LOOKED_AT, column.rows)))
    return len(steps) > 0 and np.mean(steps == 1) > _COUNTING_SHARE


def _is_unlisted_counter(column: Column) -> bool:
    return column.measures == COUNTER and column.name.lower() in _UNLISTED_COUNTERS


def _timing(table: Table, clock: Clock | None, columns: list[Column]) -> _Timing:
    """Time the rows by the clock, or without one take each row as the next sample."""
    row_readers: list[Reader] = [column.read for column in columns]
    if clock and table.rows > 1:
        _refuse_interleaved(table, clock)
        try:
            return _timing_by_clock(table, clock, columns)
        except InputError as error:  # no refusal yet: a log is read row by row, and needs no even grid
            return _Timing(None, table.rows, row_readers, fault=str(error))
    if table.skipped_lines:
        log.warning("%d blank or repeated lines were skipped: write NaN where a sample is missing", table.skipped_lines)
    return _Timing(table.metadata.fs, table.rows, row_readers, table.start)


def _refuse_interleaved(table: Table, clock: Clock) -> None:
    """Refuse rows of several people, sensors or measures taken in turn, which would pass for one series."""
    for column in table.columns:
        may_name_series = column.kind != "stamp" and _SERIES_NAME.fullmatch(folded(column.name))
        if may_name_series and not column.fault and _takes_turns(column, clock, table.rows):
            raise InputError(
                f"its rows belong in turn to several series (column {column.name!r}): keep the rows of one"
            )


def _takes_turns(column: Column, clock: Clock, rows: int) -> bool:
    """Tell whether a column, in the order of time, keeps switching between a few values."""
    keys = column.read()
    time_order = np.argsort(clock.read(0, rows), kind="stable")
    keys = keys[time_order]
    keys = keys[np.isfinite(keys)]
    most_series = len(keys) / _FEWEST_ROWS_PER_SERIES
    may_hold_samples = column.kind != "text" and _SAMPLES_NAME.fullmatch(folded(column.name))
    if may_hold_samples:
        most_series = min(most_series, MOST_NUMBERED_SERIES)
    return len(np.unique(keys)) <= most_series and np.mean(np.diff(keys) != 0) > _SWITCHING_SHARE


def _timing_by_clock(table: Table, clock: Clock, columns: list[Column]) -> _Timing:
    """Lay the rows on an even grid, and find its rate, or its possible rates if the ticks have no unit."""
    grid = lay_on_grid(clock, table.rows)
    fs = table.metadata.fs
    possible_rates: tuple[float, ...] = ()
    if clock.tick_s:
        measured_fs = _tidy_rate(1 / (grid.step * clock.tick_s), grid.samples)
        fs = _stated_or_measured_rate(table, measured_fs)
    elif abs(grid.step - 1) > _SAME_STEP:  # a step of 1 may as well count samples
        possible_rates = tuple(_tidy_rate(ticks / grid.step, grid.samples) for ticks in _TICKS_PER_SECOND)
    _check_limits(fs, grid.samples)
    readers = [grid.place(column) for column in columns]
    return _Timing(fs, grid.samples, readers, clock.moment(grid.first), possible_rates)


def _stated_or_measured_rate(table: Table, measured_fs: float) -> float:
    """Return the rate in a known device's header if the times bear it out, and otherwise that of the times."""
    stated_fs = table.metadata.fs
    if not stated_fs:
        return measured_fs
    if abs(stated_fs / measured_fs - 1) > _RATE_TOLERANCE:
        log.warning("the file states %g Hz but its times give %g Hz, which is used", stated_fs, measured_fs)
        return measured_fs
    return stated_fs if table.is_stated else measured_fs


def _check_limits(fs: float | None, samples: int) -> None:
    is_too_fast_or_long = fs and (fs > MAX_RATE_HZ or samples / fs > MAX_DAYS * DAY_S)
    if samples > MAX_SAMPLES or is_too_fast_or_long:
        raise InputError(
            f"its times are beyond the limit of {MAX_DAYS} days, {MAX_RATE_HZ:,} Hz or {MAX_SAMPLES:,} samples: "
            "check them, or split the table"
        )


def _tidy_rate(fs: float, samples: int) -> float:
    """Round a rate to a whole number if that moves the last sample by less than a step: stamps are usually rounded."""
    if fs >= 1:
        whole_fs = round(fs)
        drift_samples = abs(whole_fs / fs - 1) * samples
        if drift_samples < 1 and samples > _TOO_FEW_TO_ROUND:
            return float(whole_fs)
    return float(fs)


def _is_chapman(table: Table, columns: list[Column]) -> bool:
    """Tell whether the table is 10 s of the twelve leads, without a unit and in numbers too large for mV."""
    has_twelve_leads = [column.name.lower() for column in columns] == [lead.lower() for lead in LEADS]
    has_unit = table.metadata.unit or any(column.unit for column in columns)
    if not has_twelve_leads or has_unit or table.rows != CHAPMAN_ROWS:
        return False
    lead_ii = columns[1].read()
    return bool(np.fmax.reduce(np.abs(lead_ii)) > _LARGEST_ECG_MV)
