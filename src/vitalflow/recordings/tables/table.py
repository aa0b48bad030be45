"""Parse a table in blocks into typed columns."""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import chain, islice, zip_longest
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings.tables import lists, numbers
from vitalflow.recordings.tables.cells import HEAD_LINES, Row, read_rows
from vitalflow.recordings.tables.clock import Clock
from vitalflow.recordings.tables.column import FEW
from vitalflow.recordings.tables.column import MAX_CATEGORIES as MAX_CATEGORIES
from vitalflow.recordings.tables.column import Column as Column
from vitalflow.recordings.tables.labels import Metadata
from vitalflow.recordings.tables.layout import Layout, column_kinds, filled_width, find_layout, upright
from vitalflow.recordings.tables.stamps import is_stamp
from vitalflow.recordings.tables.stated import Label, Stated

log = logging.getLogger(__name__)
BLOCK_ROWS = 20_000
FOOTER_ROWS = 5
MAX_COLUMNS = 512


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    metadata: Metadata
    rows: int
    skipped_lines: int  # blank or repeated headers, between data rows
    start: datetime | None = None  # where a header states it
    is_stated: bool = False  # the layout and rate come from a known header, and were not guessed
    # Once it is a recording: its time, and the column behind each channel.
    clock: Clock | None = None
    signals: dict[str, Column] = field(default_factory=dict)


def read_table(path: Path, dates: str | None = None) -> Table:
    """Guess the layout. `dates` is the order of day, month and year, where the data cannot show it."""
    rows = upright(read_rows(path))
    head = list(islice(rows, HEAD_LINES))
    if not head:
        raise InputError("the file holds no values")
    if listed := lists.find_list_column(head):
        head, rows = list(lists.spread_rows(iter(head), listed)), lists.spread_rows(rows, listed)
    layout = find_layout(head)
    labels = list(map(Label, layout.names, layout.units))
    table = _parsed(head[layout.first_row :], rows, layout, labels, None, dates)
    unused = [column for column in table.columns if listed and column.empty and column.name in lists.NAMES]
    return replace(table, columns=[column for column in table.columns if column not in unused])


def stated_table(stated: Stated, dates: str | None = None) -> Table:
    kept = [position for position, label in enumerate(stated.labels) if label]
    rows = ((line, [cells[k] if k < len(cells) else "" for k in kept]) for line, cells in stated.rows)
    head, labels = list(islice(rows, HEAD_LINES)), [label for label in stated.labels if label]
    if not head or not labels:
        raise InputError("the file holds no samples")
    names, units = [label.name for label in labels], [label.unit for label in labels]
    layout = Layout(0, names, units, column_kinds([cells for _, cells in head]), names, Metadata(stated.fs))
    table = _parsed(head, rows, layout, labels, stated.mark, dates or stated.dates)
    return replace(table, start=stated.start, skipped_lines=0, is_stated=True)


def _parsed(
    head: list[Row], rest: Iterator[Row], layout: Layout, labels: list[Label], mark: str | None, dates: str | None
) -> Table:
    if len(labels) > MAX_COLUMNS:
        raise InputError(f"{len(labels):,} columns is beyond the limit of {MAX_COLUMNS}: put one sample in each row")
    samples = list(zip_longest(*(cells for _, cells in head), fillvalue="")) + [()] * len(labels)
    mark = mark or numbers.decimal_mark(cell for _, cells in head for cell in cells)
    columns = []
    for label, kind, sample in zip(labels, layout.kinds, samples, strict=False):
        columns.append(Column(label.name, label.unit, kind, list(sample), mark, dates))
        columns[-1].measures, columns[-1].scale, columns[-1].offset = label.measures, label.scale, label.offset
    # Without a header, a line that is shorter than all the others was cut, perhaps within a number.
    [(usual, count)] = Counter(len(cells) for _, cells in head).most_common(1)
    shortest = usual if not layout.header and count >= (1 - FEW) * len(head) else 0
    last_line, misfits = 0, list[int]()
    for block in _blocks(chain(head, rest), layout):
        lines, cells = zip(*_without_misfits(block, shortest, len(columns), misfits), strict=True)
        by_column = zip_longest(*cells, fillvalue="")
        for column, values in zip(columns, chain(by_column, [[""] * len(lines)] * len(columns)), strict=False):
            column.append(values, lines)
        last_line = lines[-1]
    count = columns[0].rows
    _report_garbled(columns, misfits, count)
    if coded := sum(column.coded for column in columns):
        log.warning("codes for a missing value, such as -9999, are left as gaps: %d in all", coded)
    columns = [column for column in columns if column.name or not column.empty]
    return Table(columns, layout.metadata, count, last_line - head[0][0] + 1 - count)


def _without_misfits(block: list[Row], shortest: int, width: int, misfits: list[int]) -> list[Row]:
    """Rows with too few or too many values become empty, and their lines are added to `misfits`."""
    for index, (line, cells) in enumerate(block):
        if len(cells) < shortest or (len(cells) > width and filled_width(cells) > width):
            if not all(map(numbers.is_missing, cells)):
                misfits.append(line)
            block[index] = line, []
    return block


def _report_garbled(columns: list[Column], misfits: list[int], rows: int) -> None:
    if len(misfits) > FEW * rows:
        raise InputError(
            f"line {misfits[0]} has more than {len(columns)} values, or fewer: "
            "check the header, separators and decimal commas"
        )
    spoilt = [column for column in columns if column.garbled and not column.fault]
    firsts = [column.first_garbled for column in spoilt]
    firsts += [(line, f"line {line} does not have {len(columns)} values") for line in misfits[:1]]
    if firsts:
        count = len(misfits) + max((column.garbled for column in spoilt), default=0)
        wording = (
            "%d garbled line is left as a gap (%s)" if count == 1 else "%d garbled lines are left as gaps (first: %s)"
        )
        log.warning(wording, count, min(firsts)[1])


def _blocks(rows: Iterator[Row], layout: Layout) -> Iterator[list[Row]]:
    """Blocks of data rows, without repeated headers, comments or a footer."""
    rows = (row for row in rows if row[1] != layout.header and row[1][0][:2] != "# ")
    block = list(islice(rows, BLOCK_ROWS))
    while following := list(islice(rows, BLOCK_ROWS)):
        yield block[:-FOOTER_ROWS]
        block = block[-FOOTER_ROWS:] + following
    for _ in range(min(FOOTER_ROWS, len(block) - 1)):
        line, cells = block[-1]
        filled = ((c, k) for c, k in zip(cells, chain(layout.kinds, ["text"] * len(cells)), strict=False) if c.strip())
        leading, kind = next(filled, ("", "text"))
        if kind == "text" or numbers.is_missing(leading) or numbers.is_number(leading) or is_stamp(leading):
            break
        log.warning("line %d, at the end, starts with %r and is ignored as a footer", line, leading.strip()[:40])
        block.pop()
    yield block
