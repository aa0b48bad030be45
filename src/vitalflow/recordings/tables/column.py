"""A table's column, which waits in a temporary file rather than in memory."""

import tempfile
from collections.abc import Callable, Sequence

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.tables import numbers
from vitalflow.recordings.tables.labels import number_and_unit
from vitalflow.recordings.tables.stamps import StampParser

MAX_CATEGORIES = 1000
FEW = 0.05  # up to this share of garbled cells or lines are gaps; more are a fault


class Column:
    """Numbers as they are, stamps as seconds, and text as an index into `categories`. Missing values are NaN."""

    def __init__(
        self, name: str, unit: str, kind: str, sample: list[str], mark: str | None, dates: str | None = None
    ) -> None:
        self.name, self.unit, self.kind, self.rows = name, unit, kind, 0
        self.measures = ""  # where a device's header says so, and the name does not
        self.scale, self.offset = 1.0, 0.0
        self.categories: dict[str, int] = {}
        self.stamps = StampParser(sample if kind == "stamp" else [], dates)
        self.empty = True
        self.garbled, self.first_garbled = 0, (0, "")  # its line, and what is wrong
        self.coded = 0  # how many cells hold a code for a missing value, such as -9999
        self._present, self._ambiguity = 0, ""
        units = [number_and_unit(cell)[1] for cell in sample if kind == "number" and not numbers.is_missing(cell)]
        self._suffix = units[0] if units and 2 * units.count(units[0]) > len(units) else ""
        self.unit = self._suffix or unit
        self._mark = numbers.decimal_mark(sample) or mark
        if (
            self._mark is None
            and sum("," in cell for cell in sample) > 0.95 * len(sample)
            and any(c[:1] == "-" for c in sample)
        ):
            self._mark = ","  # a signal that changes sign cannot stay above a thousand
        self._spool = tempfile.SpooledTemporaryFile(1 << 22)  # noqa: SIM115 - lives as long as the column

    def __del__(self) -> None:
        self._spool.close()

    @property
    def fault(self) -> str:
        """Why it cannot be used. That matters only to whoever reads it."""
        return self._ambiguity or (self.first_garbled[1] if self.garbled > FEW * (self._present + self.garbled) else "")

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        if self.fault:
            raise InputError(self.fault)
        self._spool.seek(8 * start)
        values = np.frombuffer(self._spool.read(8 * ((self.rows if stop is None else stop) - start)))
        return self.stamps.settled(values) if self.kind == "stamp" else values

    def append(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        if self.kind == "number":
            cells = [cell.strip().removesuffix(f" {self._suffix}") for cell in cells] if self._suffix else cells
            self._mark = self._mark or ("," if "," in "".join(cells) and numbers.decimal_mark(cells) == "," else None)
            try:
                values = numbers.to_numbers(cells, self._mark)
            except ValueError:
                values = self._one_by_one(cells, lines, lambda cell: numbers.to_number(cell, self._mark))
            coded = numbers.missing_codes(values)
            self.coded += int(coded.sum())
            values = np.where(np.isinf(values) | coded, np.nan, values * self.scale + self.offset)
        else:
            values = self._one_by_one(cells, lines, self.stamps if self.kind == "stamp" else self._category)
        self._present += int(np.isfinite(values).sum())
        self.empty = not (self._present or self.garbled or self.coded)
        self._spool.write(values.tobytes())
        self.rows += len(values)

    def _category(self, cell: str) -> float:
        if numbers.is_missing(cell) or (len(self.categories) >= MAX_CATEGORIES and cell.strip() not in self.categories):
            return np.nan
        return self.categories.setdefault(cell.strip(), len(self.categories))

    def _one_by_one(self, cells: Sequence[str], lines: Sequence[int], parse: Callable[[str], float]) -> np.ndarray:
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                values[row] = parse(cell)
            except ValueError as error:
                where = f"line {lines[row]}" + (f", column {self.name!r}" if self.name else "")
                cause = f"{where}: {cell.strip()[:40]!r} {error}"
                self.first_garbled = self.first_garbled if self.garbled else (lines[row], cause)
                self.garbled += 1
                if isinstance(error, numbers.AmbiguousNumberError):
                    self._ambiguity = self._ambiguity or cause
        return values
