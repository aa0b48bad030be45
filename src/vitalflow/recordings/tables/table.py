"""Parse a table in blocks into typed columns."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import chain, islice, repeat, zip_longest
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings.tables import lists, numbers
from vitalflow.recordings.tables.cells import HEAD_LINES, Row, read_rows
from vitalflow.recordings.tables.clock import Clock
from vitalflow.recordings.tables.column import FEW
from vitalflow.recordings.tables.column import Column as Column
from vitalflow.recordings.tables.labels import Metadata, number_and_unit
from vitalflow.recordings.tables.layout import Layout, column_kinds, filled_width, find_layout, upright
from vitalflow.recordings.tables.stamps import is_stamp
from vitalflow.recordings.tables.stated import Label, Stated

log = logging.getLogger(__name__)
BLOCK_ROWS = 20_000  # that are parsed at once
FOOTER_ROWS = 5  # at most
MAX_COLUMNS = 512
_QUOTED_CHARACTERS = 40  # of a footer, in a message


@dataclass(frozen=True)
class Table:
    """A table holds a file's parsed columns, with its rows as they were written."""

    columns: list[Column]
    metadata: Metadata
    rows: int
    skipped_lines: int  # blank or repeated headers, between data rows
    start: datetime | None = None  # where a header states it
    is_stated: bool = False  # the layout and rate come from a known header, and were not guessed
    # Once it is a recording: what reads the rows' times, and the column behind each channel, by the channel's name.
    clock: Clock | None = None
    signals: dict[str, Column] = field(default_factory=dict)


def read_table(path: Path, dates: str | None = None) -> Table:
    """Read a table whose layout must be guessed.

    `dates` is the order of day, month and year, where the data cannot show it.
    """
    rows = upright(read_rows(path))
    head = list(islice(rows, HEAD_LINES))
    if not head:
        raise InputError("the file holds no values")
    list_column = lists.find_list_column(head)  # with several RR intervals in a cell
    if list_column:
        head = list(lists.spread_rows(iter(head), list_column))
        rows = lists.spread_rows(rows, list_column)
    layout = find_layout(head)
    labels = [Label(name, unit) for name, unit in zip(layout.names, layout.units, strict=True)]
    data = head[layout.first_row :]
    is_long = len(head) == HEAD_LINES and not list_column
    table = _tidy_table(path, data, layout, labels, dates) if is_long else None
    table = table or _parse(data, rows, layout, labels, mark=None, dates=dates)
    if not list_column:
        return table
    # The lists were spread over more columns than they may need.
    columns = [column for column in table.columns if not (column.empty and column.name in lists.NAMES)]
    return replace(table, columns=columns)


def _tidy_table(path: Path, head: list[Row], layout: Layout, labels: list[Label], dates: str | None) -> Table | None:
    """Read a table whose rows are all plainly written, which is many times quicker, or else return None."""
    from vitalflow.recordings.tables._tidy_text import fill_columns

    columns = _new_columns(head, labels, layout.kinds, None, dates)
    if not fill_columns(path, head[0], columns):
        return None
    return _table_of(columns, layout, skipped_lines=0)


def stated_table(stated: Stated, dates: str | None = None) -> Table:
    """Parse a table whose layout is known. `dates` overrules its own order of day, month and year."""
    labels = [label for label in stated.labels if label]
    positions = [position for position, label in enumerate(stated.labels) if label]
    rows = _picked_cells(stated.rows, positions)
    head = list(islice(rows, HEAD_LINES))
    if not head or not labels:
        raise InputError("the file holds no samples")
    names = [label.name for label in labels]
    layout = Layout(
        first_row=0,
        names=names,
        units=[label.unit for label in labels],
        kinds=column_kinds([cells for _, cells in head]),
        header=names,
        metadata=Metadata(stated.fs),
    )
    table = _parse(head, rows, layout, labels, stated.mark, dates or stated.dates)
    return replace(table, start=stated.start, skipped_lines=0, is_stated=True)


def _picked_cells(rows: Iterable[Row], positions: list[int]) -> Iterator[Row]:
    """Yield each row with only the cells at these positions, which are empty where the row is too short."""
    for line, cells in rows:
        yield line, [cells[position] if position < len(cells) else "" for position in positions]


def _parse(
    head: list[Row], rest: Iterator[Row], layout: Layout, labels: list[Label], mark: str | None, dates: str | None
) -> Table:
    """Parse the data rows, of which the first, `head`, also show how the columns are written.

    `mark` is the decimal mark and `dates` the order of day, month and year. Where None, the cells must show them.
    """
    columns = _new_columns(head, labels, layout.kinds, mark, dates)
    fewest_cells = 0 if layout.header else _fewest_cells(head)
    misfit_lines: list[int] = []
    last_line = 0
    for block in _blocks(chain(head, rest), layout):
        misfit_lines += _empty_misfits(block, fewest_cells, len(columns))
        _append_block(columns, block)
        last_line, _ = block[-1]
    row_count = columns[0].rows
    _report_garbled(columns, misfit_lines, row_count)
    first_line, _ = head[0]
    return _table_of(columns, layout, skipped_lines=last_line - first_line + 1 - row_count)


def _table_of(columns: list[Column], layout: Layout, skipped_lines: int) -> Table:
    coded_count = sum(column.coded for column in columns)
    if coded_count:
        log.warning("codes for a missing value, such as -9999, are left as gaps: %d in all", coded_count)
    named_or_filled = [column for column in columns if column.name or not column.empty]
    return Table(named_or_filled, layout.metadata, columns[0].rows, skipped_lines)


def _new_columns(
    head: list[Row], labels: list[Label], kinds: list[str], mark: str | None, dates: str | None
) -> list[Column]:
    """Make an empty column for each label, set up by its cells in the first rows."""
    if len(labels) > MAX_COLUMNS:
        raise InputError(f"{len(labels):,} columns is beyond the limit of {MAX_COLUMNS}: put one sample in each row")
    rows = [cells for _, cells in head]
    mark = mark or numbers.decimal_mark(chain.from_iterable(rows))
    samples = chain(zip_longest(*rows, fillvalue=""), repeat(()))  # the header may name more columns than are filled
    columns = []
    for label, kind, sample in zip(labels, kinds, samples, strict=False):
        column = Column(label.name, label.unit, kind, list(sample), mark, dates)
        column.measures = label.measures
        column.scale = label.scale
        column.offset = label.offset
        columns.append(column)
    return columns


def _fewest_cells(head: list[Row]) -> int:
    """Return the number of cells that nearly all rows have, or 0 if they vary.

    Without a header, a line that is shorter than all the others was cut, perhaps within a number.
    """
    [(usual_length, count)] = Counter(len(cells) for _, cells in head).most_common(1)
    return usual_length if count >= (1 - FEW) * len(head) else 0


def _empty_misfits(block: list[Row], fewest_cells: int, width: int) -> list[int]:
    """Empty the rows with too few or too many cells, in place, and return the lines of those that held a value."""
    misfit_lines = []
    for index, (line, cells) in enumerate(block):
        is_too_long = len(cells) > width and filled_width(cells) > width
        if is_too_long or len(cells) < fewest_cells:
            if not all(map(numbers.is_missing, cells)):
                misfit_lines.append(line)
            block[index] = (line, [])
    return misfit_lines


def _append_block(columns: list[Column], block: list[Row]) -> None:
    """Give each column its cells, with empty ones where rows end early."""
    lines, rows = zip(*block, strict=True)
    cells_by_column = zip_longest(*rows, fillvalue="")
    empty_cells = ("",) * len(lines)
    for column in columns:
        column.append(next(cells_by_column, empty_cells), lines)


def _report_garbled(columns: list[Column], misfit_lines: list[int], row_count: int) -> None:
    """Refuse a table with many lines of the wrong length, and warn of a few, or of a few garbled cells."""
    if len(misfit_lines) > FEW * row_count:
        raise InputError(
            f"line {misfit_lines[0]} has more than {len(columns)} values, or fewer: "
            "check the header, separators and decimal commas"
        )
    spoilt = [column for column in columns if column.garbled and not column.fault]  # a fault is named when it is read
    lines_and_causes = [column.first_garbled for column in spoilt]
    if misfit_lines:
        lines_and_causes.append((misfit_lines[0], f"line {misfit_lines[0]} does not have {len(columns)} values"))
    if not lines_and_causes:
        return
    _, first_cause = min(lines_and_causes)
    count = len(misfit_lines) + max((column.garbled for column in spoilt), default=0)
    if count == 1:
        log.warning("%d garbled line is left as a gap (%s)", count, first_cause)
    else:
        log.warning("%d garbled lines are left as gaps (first: %s)", count, first_cause)


def _blocks(rows: Iterator[Row], layout: Layout) -> Iterator[list[Row]]:
    """Yield blocks of data rows, without repeated headers, comments or a footer."""
    rows = ((line, cells) for line, cells in rows if cells != layout.header and cells[0][:2] != "# ")
    block = list(islice(rows, BLOCK_ROWS))
    while following := list(islice(rows, BLOCK_ROWS)):
        # Hold the last rows back, since a footer may straddle two blocks.
        yield block[:-FOOTER_ROWS]
        block = block[-FOOTER_ROWS:] + following
    _drop_footer(block, layout.kinds)
    yield block


def _drop_footer(block: list[Row], kinds: list[str]) -> None:
    """Remove, in place, the last rows that start with words where a number, date or clock time belongs."""
    for _ in range(min(FOOTER_ROWS, len(block) - 1)):
        line, cells = block[-1]
        words = _misplaced_words(cells, kinds)
        if not words:
            return
        log.warning("line %d, at the end, starts with %r and is ignored as a footer", line, words[:_QUOTED_CHARACTERS])
        block.pop()


def _misplaced_words(cells: list[str], kinds: list[str]) -> str:
    """Return a row's first filled cell if it holds words in a column of numbers or stamps, and otherwise ''."""
    for cell, kind in zip(cells, kinds, strict=False):
        if cell.strip():
            number, _unit = number_and_unit(cell)
            belongs = kind == "text" or numbers.is_missing(cell) or numbers.is_number(number) or is_stamp(cell)
            return "" if belongs else cell.strip()
    return ""
