"""Find the metadata, header, units and first data row at the top of a table."""

import logging
from dataclasses import dataclass
from itertools import zip_longest

from vitalflow.errors import InputError
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.labels import Metadata, is_metadata, is_unit, name_and_unit, read_metadata
from vitalflow.recordings.tables.numbers import is_missing, is_number
from vitalflow.recordings.tables.stamps import is_stamp

log = logging.getLogger(__name__)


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
    # '1.2 mV' counts, so that such a column is refused by line rather than passed over as text.
    if 2 * sum(is_number(cell.strip().partition(" ")[0]) for cell in present) >= len(present):
        return "number"
    return "stamp" if 2 * sum(map(is_stamp, present)) > len(present) else "text"


def find_layout(head: list[Row]) -> Layout:
    rows = [cells for _, cells in head]
    body = rows[len(rows) // 2 :]
    kinds = [_kind(column) for column in zip_longest(*body, fillvalue="")]
    widths = sorted(map(filled_width, body))

    def is_data(cells: list[str]) -> bool:
        typed = [cell for cell, kind in zip(cells, kinds, strict=False) if kind != "text" and not is_missing(cell)]
        return bool(typed) and all(is_number(cell) or is_stamp(cell) for cell in typed)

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
        return under_header and 2 * numeric >= width and not is_metadata(",".join(rows[index]))

    while first and (all(map(is_missing, rows[first - 1])) or is_spoilt_data(first - 1)):
        first -= 1
    above = rows[:first]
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
            log.warning(
                "line %d has fewer names than there are columns, and is not used as the header", head[len(above) - 1][0]
            )
    width = filled_width(header) or max(widths[-1], 1)
    labels = [name_and_unit(cell) for cell in (header + [""] * width)[:width]]
    units = [given or own for given, (_, own) in zip(units + [""] * width, labels, strict=False)]
    kinds = (kinds + ["number"] * width)[:width]
    return Layout(
        first, [name for name, _ in labels], units, kinds, header, read_metadata([",".join(r) for r in above])
    )
