"""Describe a table whose layout is known, from a device's header or another format, and so is not guessed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from vitalflow.recordings.tables.cells import Row


@dataclass(frozen=True)
class Label:
    """A label says what one column holds."""

    name: str
    unit: str = ""
    measures: str = ""  # such as ECG, where the name does not say
    scale: float = 1.0  # a cell's number, times this and plus the offset, is in the unit
    offset: float = 0.0


@dataclass(frozen=True)
class Stated:
    """A stated table is the unparsed rows of a file, with what its header says about them."""

    labels: Sequence[Label | None]  # None leaves a column out, as are those beyond the last label
    rows: Iterable[Row]  # of data only
    fs: float | None = None
    start: datetime | None = None  # of the first row, or of time 0 if a column gives elapsed times
    mark: str | None = None  # the decimal mark, "." or ","
    dates: str | None = None  # the order of day, month and year
