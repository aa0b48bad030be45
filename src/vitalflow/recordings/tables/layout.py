"""Find the metadata, header, units and first data row at the top of a table."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

from vitalflow.errors import InputError
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.labels import (
    Metadata,
    is_metadata,
    is_unit,
    name_and_unit,
    number_and_unit,
    read_metadata,
)
from vitalflow.recordings.tables.numbers import is_missing, is_number
from vitalflow.recordings.tables.stamps import is_stamp

log = logging.getLogger(__name__)
MOST_LYING_ROWS = 16
FEWEST_LYING_VALUES = 100
_HEADER_PREFIX = re.compile(r"^\s*#\s*(?:labels?|format|columns?|fields?|channels?|header)\s*:=?\s*", re.I)


@dataclass(frozen=True)
class Layout:
    first_row: int  # index into the head
    names: list[str]  # empty text where there is none
    units: list[str]
    kinds: list[str]  # number, stamp or text
    header: list[str]  # as written, to recognise repeats
    metadata: Metadata


def filled_width(cells: list[str]) -> int:
    return max((position for position, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _kind(cells: tuple[str, ...]) -> str:
    present = [cell for cell in cells if not is_missing(cell)]
    if 2 * sum(not is_number(cell) and is_stamp(cell) for cell in present) > len(present):
        return "stamp"
    # '1.2 mV' counts, so that such a column is refused by line rather than passed over as text.
    numbers = sum(is_number(cell) or (len(cell.split()) == 2 and is_number(cell.split()[0])) for cell in present)
    return "number" if 2 * numbers >= len(present) else "text"


def column_kinds(rows: list[list[str]]) -> list[str]:
    return [_kind(column) for column in zip_longest(*rows, fillvalue="")]


def upright(rows: Iterator[Row]) -> Iterator[Row]:
    """A few long rows are channels lying on their side, and become columns."""
    top = list(islice(rows, MOST_LYING_ROWS + 1))
    if not 0 < len(top) <= MOST_LYING_ROWS or any(filled_width(cells) < FEWEST_LYING_VALUES for _, cells in top):
        return chain(top, rows)
    return enumerate(map(list, zip_longest(*(cells[: filled_width(cells)] for _, cells in top), fillvalue="")), 1)


def _is_remark(cells: list[str]) -> bool:
    """A comment such as '# Duration: 10 s', which is no header."""
    return bool(re.match(r"\s*#.*[:=]", cells[0])) and not _HEADER_PREFIX.match(cells[0])


def find_layout(head: list[Row]) -> Layout:
    rows = [cells for _, cells in head]
    body = rows[len(rows) // 2 :]
    kinds = column_kinds(body)
    widths = sorted(map(filled_width, body))

    def is_data(cells: list[str]) -> bool:
        typed = [cell for cell, kind in zip(cells, kinds, strict=False) if kind != "text" and not is_missing(cell)]
        # In a wide table, one unused column of mixed content must not hide the rows.
        bad = sum(not is_number(number_and_unit(cell)[0]) and not is_stamp(cell) for cell in typed)
        return bool(typed) and 3 * bad < len(typed)

    data = [is_data(cells) for cells in rows]
    # A lone number or date followed by more words is a title.
    starts = (
        i
        for i, found in enumerate(data)
        if found and (filled_width(rows[i]) >= widths[len(widths) // 2] or all(data[i : i + 3]))
    )
    first = next(starts, None)
    if first is None:
        raise InputError("no rows of numbers were found: this does not look like a table of samples")
    width = widths[len(widths) // 2]

    def is_spoilt_data(index: int) -> bool:
        """Half numbers and under a full-width row: a data row with a bad cell, which must not pass for the header."""
        numeric = sum(is_number(cell) or is_stamp(cell) for cell in rows[index])
        under_header = index > 0 and filled_width(rows[index - 1]) >= width
        return (
            under_header
            and 2 * numeric >= max(width - kinds.count("text"), 1 + (width > 1))
            and not is_metadata(",".join(rows[index]))
        )

    while first and (all(map(is_missing, rows[first - 1])) or is_spoilt_data(first - 1)):
        first -= 1
    remarks = [cells for cells in rows[:first] if _is_remark(cells)]
    above = [[_HEADER_PREFIX.sub("", cells[0]), *cells[1:]] for cells in rows[:first] if not _is_remark(cells)]
    units: list[str] = []
    if (
        len(above) > 1
        and all(is_unit(cell) or ":" in cell for cell in above[-1] if cell.strip())
        and not is_metadata(",".join(above[-1]))
    ):
        units = [cell.strip("()[]'- ") for cell in above.pop()]
    header: list[str] = []
    if above and not is_metadata(",".join(above[-1])):
        if filled_width(above[-1]) >= width:
            header = above.pop()
        else:
            log.warning("%r has fewer names than there are columns, and is no header", ",".join(above[-1])[:60])
    width = filled_width(header) or max(widths[-1 - len(widths) // 50], 1)  # a few lines may be garbled
    labels = [name_and_unit(cell) for cell in (header + [""] * width)[:width]]
    units = [given or own for given, (_, own) in zip(units + [""] * width, labels, strict=False)]
    kinds = (kinds + ["number"] * width)[:width]
    return Layout(
        first, [name for name, _ in labels], units, kinds, header, read_metadata([",".join(r) for r in above + remarks])
    )
