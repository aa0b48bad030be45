"""Parse a table in blocks into typed columns, which wait in temporary files rather than in memory."""

import logging
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.tables import numbers
from vitalflow.recordings.tables.cells import HEAD_LINES, Row, read_rows
from vitalflow.recordings.tables.labels import Metadata
from vitalflow.recordings.tables.layout import Layout, filled_width, find_layout
from vitalflow.recordings.tables.stamps import StampParser, is_stamp

log = logging.getLogger(__name__)
BLOCK_ROWS = 20_000
FOOTER_ROWS = 5
MAX_COLUMNS = 512
MAX_CATEGORIES = 1000


class Column:
    """Numbers as they are, stamps as seconds, and text as an index into `categories`. Missing values are NaN."""

    def __init__(self, name: str, unit: str, kind: str, sample: list[str], mark: str | None) -> None:
        self.name, self.unit, self.kind, self.rows = name, unit, kind, 0
        self.categories: dict[str, int] = {}
        self.stamps = StampParser(sample if kind == "stamp" else [])
        self.empty = True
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

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        self._spool.seek(8 * start)
        return np.frombuffer(self._spool.read(8 * ((self.rows if stop is None else stop) - start)))

    def append(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        if self.kind == "number":
            self._mark = self._mark or ("," if "," in "".join(cells) and numbers.decimal_mark(cells) == "," else None)
            try:
                values = numbers.to_numbers(cells, self._mark)
            except ValueError:
                values = self._one_by_one(cells, lines, lambda cell: numbers.to_number(cell, self._mark))
        else:
            values = self._one_by_one(cells, lines, self.stamps if self.kind == "stamp" else self._category)
        self.empty &= bool(np.isnan(values).all())
        self._spool.write(values.tobytes())
        self.rows += len(values)

    def _category(self, cell: str) -> float:
        if numbers.is_missing(cell) or (len(self.categories) >= MAX_CATEGORIES and cell.strip() not in self.categories):
            return np.nan
        return self.categories.setdefault(cell.strip(), len(self.categories))

    def _one_by_one(self, cells: Sequence[str], lines: Sequence[int], parse: Callable[[str], float]) -> np.ndarray:
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = parse(cell)
            except ValueError as error:
                where = f"line {lines[row]}" + (f", column {self.name!r}" if self.name else "")
                raise InputError(f"{where}: {cell.strip()[:40]!r} {error}") from error
        return values


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    metadata: Metadata
    rows: int
    skipped_lines: int  # blank or repeated headers, between data rows


def read_table(path: Path) -> Table:
    rows = read_rows(path)
    head = list(islice(rows, HEAD_LINES))
    if not head:
        raise InputError("the file holds no values")
    layout = find_layout(head)
    if len(layout.names) > MAX_COLUMNS:
        raise InputError(
            f"{len(layout.names):,} columns is beyond the limit of {MAX_COLUMNS}: put one sample in each row"
        )
    data = head[layout.first_row :]
    samples = list(zip_longest(*(cells for _, cells in data), fillvalue="")) + [()] * len(layout.names)
    mark = numbers.decimal_mark(cell for _, cells in data for cell in cells)
    columns = [
        Column(name, unit, kind, list(sample), mark)
        for name, unit, kind, sample in zip(layout.names, layout.units, layout.kinds, samples, strict=False)
    ]
    last_line = 0
    for block in _blocks(chain(data, rows), layout):
        lines, cells = zip(*block, strict=True)
        by_column = list(zip_longest(*cells, fillvalue=""))
        if any("".join(extra).strip() for extra in by_column[len(columns) :]):
            line = next(line for line, row in block if filled_width(row) > len(columns))
            raise InputError(
                f"line {line} has more than {len(columns)} values: check the header, separators and decimal commas"
            )
        for column, values in zip(columns, chain(by_column, [[""] * len(lines)] * len(columns)), strict=False):
            column.append(values, lines)
        last_line = lines[-1]
    count = columns[0].rows
    columns = [column for column in columns if column.name or not column.empty]
    return Table(columns, layout.metadata, count, last_line - data[0][0] + 1 - count)


def _blocks(rows: Iterator[Row], layout: Layout) -> Iterator[list[Row]]:
    """Blocks of data rows, without repeated headers, comments or a footer."""
    rows = (row for row in rows if row[1] != layout.header and row[1][0][:2] != "# ")
    block = list(islice(rows, BLOCK_ROWS))
    while following := list(islice(rows, BLOCK_ROWS)):
        yield block[:-FOOTER_ROWS]
        block = block[-FOOTER_ROWS:] + following
    for _ in range(min(FOOTER_ROWS, len(block) - 1)):
        line, cells = block[-1]
        leading, kind = next(
            (c, k) for c, k in zip(cells, chain(layout.kinds, ["text"] * len(cells)), strict=False) if c.strip()
        )
        if kind == "text" or numbers.is_missing(leading) or numbers.is_number(leading) or is_stamp(leading):
            break
        log.warning("line %d, at the end, starts with %r and is ignored as a footer", line, leading.strip()[:40])
        block.pop()
    yield block
