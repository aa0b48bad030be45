"""A table's column, which waits in a temporary file rather than in memory."""

import tempfile
from collections.abc import Callable, Sequence

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.tables import numbers
from vitalflow.recordings.tables.labels import number_and_unit
from vitalflow.recordings.tables.stamps import StampParser

MAX_CATEGORIES = 1000  # different texts in a column; further ones count as missing
FEW = 0.05  # up to this share of garbled cells or lines are gaps; more are a fault
_IN_MEMORY_BYTES = 1 << 22  # a larger column moves to the disk
_VALUE_BYTES = 8
_NEARLY_ALL = 0.95  # as a share of the cells
_QUOTED_CHARACTERS = 40  # of a garbled cell, in a message


class Column:
    """A column parses its cells into floats, block by block, with NaN where a value is missing.

    Its `kind` says how: a "number" stays as it is, a "stamp" (a date or clock time) becomes seconds, and "text" becomes
    an index into `categories`. `sample` holds its first cells, which show how it is written. `mark` is the decimal mark
    of the table, for a column that does not show its own, and `dates` is the order of day, month and year.
    """

    def __init__(
        self, name: str, unit: str, kind: str, sample: list[str], mark: str | None, dates: str | None = None
    ) -> None:
        self.name = name
        self.kind = kind
        self.measures = ""  # such as ECG, where a device's header says what it holds and the name does not
        self.scale = 1.0  # a cell's number, times this and plus the offset, is in the unit
        self.offset = 0.0
        self.stamps = StampParser(sample if kind == "stamp" else [], dates)
        self._unit_in_cells = _unit_in_cells(sample) if kind == "number" else ""
        self.unit = self._unit_in_cells or unit
        self._mark = _decimal_mark(sample, table_mark=mark)

        # What has been appended so far.
        self.rows = 0
        self.categories: dict[str, int] = {}
        self.empty = True
        self.garbled = 0  # how many cells could not be parsed
        self.first_garbled = (0, "")  # its line, and what is wrong
        self.coded = 0  # how many cells hold a code for a missing value, such as -9999
        self._present = 0  # how many cells hold a value
        self._ambiguity = ""  # what is wrong with the first number that could mean two things
        self._spool = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115 - lives as long as the column

    def __del__(self) -> None:
        self._spool.close()

    @property
    def fault(self) -> str:
        """The reason why the column cannot be used, or ''. That matters only to whoever reads it."""
        if self._ambiguity:
            return self._ambiguity
        if self.garbled > FEW * (self._present + self.garbled):
            _, cause = self.first_garbled
            return cause
        return ""

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Return the values of the rows start:stop, or refuse if the column has a fault."""
        if self.fault:
            raise InputError(self.fault)
        if stop is None:
            stop = self.rows
        self._spool.seek(_VALUE_BYTES * start)
        values = np.frombuffer(self._spool.read(_VALUE_BYTES * (stop - start)))
        return self.stamps.settled(values) if self.kind == "stamp" else values

    def append(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        """Parse and store the next cells. `lines` are their line numbers, for messages."""
        if self.kind == "number":
            values = self._parse_numbers(cells, lines)
        elif self.kind == "stamp":
            values = self._parse_one_by_one(cells, lines, self.stamps)
        else:
            values = self._parse_one_by_one(cells, lines, self._category)
        self._store(values)

    def _store(self, values: np.ndarray) -> None:
        self._present += int(np.count_nonzero(np.isfinite(values)))
        self.empty = not (self._present or self.garbled or self.coded)
        self._spool.write(values.tobytes())
        self.rows += len(values)

    def _parse_numbers(self, cells: Sequence[str], lines: Sequence[int]) -> np.ndarray:
        if self._unit_in_cells:
            cells = [cell.strip().removesuffix(f" {self._unit_in_cells}") for cell in cells]
        if not self._mark:  # the first decimal comma may come after the sample
            proves_comma = "," in "".join(cells) and numbers.decimal_mark(cells) == ","
            self._mark = "," if proves_comma else None
        try:
            values = numbers.to_numbers(cells, self._mark)
        except ValueError:
            values = self._parse_one_by_one(cells, lines, lambda cell: numbers.to_number(cell, self._mark))
        return self._as_measured(values)

    def _as_measured(self, values: np.ndarray) -> np.ndarray:
        """Return the cells' numbers in the column's unit, with NaN for codes that stand for none."""
        is_as_written = (self.scale, self.offset) == (1, 0) and len(values) > 0
        if is_as_written and values.min() > max(numbers.MISSING_CODES) and values.max() < np.inf:
            return values
        is_coded = numbers.missing_codes(values)
        self.coded += int(is_coded.sum())
        return np.where(np.isinf(values) | is_coded, np.nan, values * self.scale + self.offset)

    def _category(self, cell: str) -> float:
        """Return the index of a cell's text, which is added to the categories if it is new and there is room."""
        if numbers.is_missing(cell):
            return np.nan
        text = cell.strip()
        if text not in self.categories and len(self.categories) >= MAX_CATEGORIES:
            return np.nan
        return self.categories.setdefault(text, len(self.categories))

    def _parse_one_by_one(
        self, cells: Sequence[str], lines: Sequence[int], parse: Callable[[str], float]
    ) -> np.ndarray:
        """Parse each cell, and leave NaN for one that is garbled."""
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                values[row] = parse(cell)
            except ValueError as error:
                self._note_garbled(cell, lines[row], error)
        return values

    def _note_garbled(self, cell: str, line: int, error: ValueError) -> None:
        where = f"line {line}, column {self.name!r}" if self.name else f"line {line}"
        cause = f"{where}: {cell.strip()[:_QUOTED_CHARACTERS]!r} {error}"
        if not self.garbled:
            self.first_garbled = (line, cause)
        self.garbled += 1
        if isinstance(error, numbers.AmbiguousNumberError) and not self._ambiguity:
            self._ambiguity = cause


def _unit_in_cells(sample: list[str]) -> str:
    """Return the unit that follows the first number and most others, as in '72 bpm', or ''."""
    units = [number_and_unit(cell)[1] for cell in sample if not numbers.is_missing(cell)]
    if units and 2 * units.count(units[0]) > len(units):
        return units[0]
    return ""


def _decimal_mark(sample: list[str], table_mark: str | None) -> str | None:
    """Return a column's decimal mark, or None if neither its first cells nor the table show it."""
    mark = numbers.decimal_mark(sample) or table_mark
    if mark is not None:
        return mark
    # These commas could part thousands, but a signal that changes sign cannot stay above a thousand.
    nearly_all_have_commas = sum("," in cell for cell in sample) > _NEARLY_ALL * len(sample)
    has_negatives = any(cell.startswith("-") for cell in sample)
    return "," if nearly_all_have_commas and has_negatives else None
