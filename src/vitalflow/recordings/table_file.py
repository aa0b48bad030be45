"""A table as a recording."""

import logging
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording, unique_names
from vitalflow.recordings.select import LEADS
from vitalflow.recordings.tables.table import Column, Table, read_table
from vitalflow.recordings.tables.timebase import Reader, find_clock, lay_on_grid

log = logging.getLogger(__name__)
CHAPMAN_ROWS = 5000
CHAPMAN_FS = 500.0
_COUNTERS = {"index", "sample", "samples", "n", "#", "row", "sample #", "sample number"}


def read_table_recording(path: Path) -> Recording:
    table = read_table(path)
    clock, fs, unit = find_clock(table), table.metadata.fs, table.metadata.unit
    columns = [
        column
        for column in table.columns
        if column.kind == "number"
        and column not in (clock.columns if clock else [])
        and column.name.lower() not in _COUNTERS
    ]
    if not columns:
        raise InputError("the table has no column of samples")
    samples, start = table.rows, None
    readers: list[Reader] = [column.read for column in columns]
    possible_rates: tuple[float, ...] = ()
    if clock:
        grid = lay_on_grid(clock, table.rows)
        samples, start = grid.samples, clock.moment(grid.first)
        readers = [grid.place(column) for column in columns]
        if clock.tick_s:
            measured = _tidy_rate(1 / (grid.step * clock.tick_s), samples)
            if fs and abs(fs / measured - 1) > 0.02:
                log.warning("the file states %g Hz but its times give %g Hz, which is used", fs, measured)
            fs = measured
        elif abs(grid.step - 1) > 1e-6:  # a step of 1 may as well count samples
            possible_rates = tuple(_tidy_rate(per_s / grid.step, samples) for per_s in (1, 1e3, 1e6, 1e9))
    elif table.skipped_lines:
        log.warning("%d blank or repeated lines were skipped: write NaN where a sample is missing", table.skipped_lines)
    if fs is None and not clock and _is_chapman(table, columns):
        log.warning("this has the layout of Chapman's CSV files, so it is read as microvolts at 500 Hz")
        fs, unit = CHAPMAN_FS, "uV"
    names = unique_names([column.name or (table.metadata.lead if len(columns) == 1 else "") for column in columns])
    channels = [
        Channel(name, fs, column.unit or unit, samples, read, possible_rates)
        for name, column, read in zip(names, columns, readers, strict=True)
    ]
    return Recording(path, "table", channels, start, table=table)


def _tidy_rate(fs: float, samples: int) -> float:
    """A whole number, if that moves the last sample by less than one step: stamps are usually rounded."""
    return float(round(fs)) if fs >= 1 and abs(round(fs) / fs - 1) * samples < 1 and samples > 50 else float(fs)


def _is_chapman(table: Table, columns: list[Column]) -> bool:
    named_alike = [column.name.lower() for column in columns] == [lead.lower() for lead in LEADS]
    unitless = not table.metadata.unit and not any(column.unit for column in columns)
    return (
        named_alike and unitless and table.rows == CHAPMAN_ROWS and bool(np.fmax.reduce(np.abs(columns[1].read())) > 50)
    )
