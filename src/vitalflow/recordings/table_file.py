"""A table as a recording."""

import logging
import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.devices import recognize
from vitalflow.recordings.recording import MAX_DAYS, MAX_RATE_HZ, MAX_SAMPLES, Channel, Recording, unique_names
from vitalflow.recordings.select import COUNTER, LEADS, folded
from vitalflow.recordings.tables.clock import Clock, Reader
from vitalflow.recordings.tables.table import Column, Table, read_table, stated_table
from vitalflow.recordings.tables.time_column import LOOKED_AT, find_clock
from vitalflow.recordings.tables.timebase import lay_on_grid

log = logging.getLogger(__name__)
CHAPMAN_ROWS = 5000
CHAPMAN_FS = 500.0
_UNLISTED_COUNTERS = {"index", "sample", "samples", "n", "#", "row", "sample #", "sample number"}
_SERIES_NAME = re.compile(
    r"(subject|participant|patient|person|user|sensor|device|channel|lead|type|metric|measure|variable|signal)"
    r" ?(id|name)?|id"
)
_SAMPLES_NAME = re.compile(r"sensor|channel|lead|measure|variable|signal")
MOST_NUMBERED_SERIES = 16
_COUNTER_NAME = re.compile(r"|i|id|idx|index|n|no|nr|row|count(er)?|n?seq\w*|samples?( ?(number|no|index|count))?")


@dataclass(frozen=True)
class _Timing:
    fs: float | None
    samples: int
    readers: list[Reader]
    start: datetime | None = None
    possible_rates: tuple[float, ...] = ()
    fault: str = ""


def read_table_recording(path: Path, dates: str | None = None, original: Path | None = None) -> Recording:
    """`original` is where the file lay before it was unpacked."""
    if known := recognize(path, original or path):
        device, stated = known
        return table_recording(path, device.name, stated_table(stated, dates), device.wearable)
    return table_recording(path, "table", read_table(path, dates))


def table_recording(path: Path, format_name: str, table: Table, wearable: bool = False) -> Recording:
    clock, unit = find_clock(table), table.metadata.unit
    columns = [c for c in table.columns if c.kind == "number" and c not in (clock.columns if clock else [])]
    for column in filter(_counts_rows, columns):
        column.measures = COUNTER
    columns = [c for c in columns if not (c.measures == COUNTER and c.name.lower() in _UNLISTED_COUNTERS)] or columns
    if not columns:
        raise InputError("the table has no column of samples")
    if all(column.fault for column in columns):
        raise InputError(columns[0].fault)
    timing = _Timing(table.metadata.fs, table.rows, [column.read for column in columns], table.start)
    if clock and table.rows > 1:
        _refuse_interleaved(table, clock)
        try:
            timing = _timing_by(clock, table, columns)
        except InputError as error:  # a log is read row by row, and needs no even grid
            timing = _Timing(None, table.rows, timing.readers, fault=str(error))
    elif table.skipped_lines:
        log.warning("%d blank or repeated lines were skipped: write NaN where a sample is missing", table.skipped_lines)
    fs = timing.fs
    if fs is None and not clock and _is_chapman(table, columns):
        log.warning("this has the layout of Chapman's CSV files, so it is read as microvolts at 500 Hz")
        fs, unit = CHAPMAN_FS, "uV"
    names = unique_names([column.name or (table.metadata.lead if len(columns) == 1 else "") for column in columns])
    channels = [
        Channel(
            name, fs, c.unit or unit, timing.samples, read, timing.possible_rates, c.measures, c.fault or timing.fault
        )
        for name, c, read in zip(names, columns, timing.readers, strict=True)
    ]
    table = replace(table, clock=clock, signals=dict(zip(names, columns, strict=True)))
    return Recording(path, format_name, channels, timing.start, table=table, wearable=wearable)


def _counts_rows(column: Column) -> bool:
    if column.fault or not _COUNTER_NAME.fullmatch(folded(column.name)):
        return False
    steps = np.diff(column.read(0, min(LOOKED_AT, column.rows)))
    return len(steps) > 0 and np.mean(steps == 1) > 0.9


def _refuse_interleaved(table: Table, clock: Clock) -> None:
    """Rows of several people, sensors or measures, taken in turn, would pass for one series."""
    for column in table.columns:
        if column.fault or column.kind == "stamp" or not _SERIES_NAME.fullmatch(folded(column.name)):
            continue
        keys = column.read()[np.argsort(clock.read(0, table.rows), kind="stable")]
        keys = keys[np.isfinite(keys)]
        # A column called signal or sensor may as well hold the samples.
        is_key = column.kind == "text" or not _SAMPLES_NAME.fullmatch(folded(column.name))
        most = len(keys) / 10 if is_key else min(len(keys) / 10, MOST_NUMBERED_SERIES)
        if len(np.unique(keys)) <= most and np.mean(np.diff(keys) != 0) > 0.4:
            raise InputError(
                f"its rows belong in turn to several series (column {column.name!r}): keep the rows of one"
            )


def _timing_by(clock: Clock, table: Table, columns: list[Column]) -> _Timing:
    grid, fs = lay_on_grid(clock, table.rows), table.metadata.fs
    possible_rates: tuple[float, ...] = ()
    if clock.tick_s:
        measured = _tidy_rate(1 / (grid.step * clock.tick_s), grid.samples)
        if fs and abs(fs / measured - 1) > 0.02:
            log.warning("the file states %g Hz but its times give %g Hz, which is used", fs, measured)
            fs = None
        fs = fs if fs and table.is_stated else measured
    elif abs(grid.step - 1) > 1e-6:  # a step of 1 may as well count samples
        possible_rates = tuple(_tidy_rate(per_s / grid.step, grid.samples) for per_s in (1, 1e3, 1e6, 1e9))
    if grid.samples > MAX_SAMPLES or (fs and (fs > MAX_RATE_HZ or grid.samples / fs > MAX_DAYS * 86400)):
        raise InputError(
            f"its times are beyond the limit of {MAX_DAYS} days, {MAX_RATE_HZ:,} Hz or {MAX_SAMPLES:,} samples: "
            "check them, or split the table"
        )
    return _Timing(fs, grid.samples, list(map(grid.place, columns)), clock.moment(grid.first), possible_rates)


def _tidy_rate(fs: float, samples: int) -> float:
    """A whole number, if that moves the last sample by less than one step: stamps are usually rounded."""
    return float(round(fs)) if fs >= 1 and abs(round(fs) / fs - 1) * samples < 1 and samples > 50 else float(fs)


def _is_chapman(table: Table, columns: list[Column]) -> bool:
    named_alike = [column.name.lower() for column in columns] == [lead.lower() for lead in LEADS]
    unitless = not table.metadata.unit and not any(column.unit for column in columns)
    return (
        named_alike and unitless and table.rows == CHAPMAN_ROWS and bool(np.fmax.reduce(np.abs(columns[1].read())) > 50)
    )
