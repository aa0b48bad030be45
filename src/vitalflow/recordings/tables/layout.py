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
# A table with so few rows, each with so many values, lies on its side: it has a row for each channel.
MOST_LYING_ROWS = 16
FEWEST_LYING_VALUES = 100
# A data row may have bad cells, if under a third, so that one mixed column cannot hide a wide table's rows.
_CELLS_PER_BAD_ONE = 3
_CONFIRMING_ROWS = 3  # a row that is shorter than usual starts the data only as the first of so many data rows
_ROWS_PER_OVERLONG_ONE = 50  # one row in so many may be garbled into more cells than the table has columns
_QUOTED_CHARACTERS = 60  # of a row, in a message
_HEADER_PREFIX = re.compile(r"^\s*#\s*(?:labels?|format|columns?|fields?|channels?|header)\s*:=?\s*", re.I)


@dataclass(frozen=True)
class Layout:
    """A layout says where a table's data starts, and what each of its columns is."""

    first_row: int  # of the data, as an index into the table's first rows
    names: list[str]  # empty text where there is none
    units: list[str]
    kinds: list[str]  # number, stamp (a date or clock time) or text
    header: list[str]  # as written, to recognise repeats
    metadata: Metadata


def filled_width(cells: list[str]) -> int:
    """Count a row's cells up to the last one that is not blank."""
    return max((position for position, cell in enumerate(cells, 1) if cell.strip()), default=0)


def column_kinds(rows: list[list[str]]) -> list[str]:
    """Say of each column whether most of its cells are a "number", a "stamp" or "text"."""
    return [_kind(column) for column in zip_longest(*rows, fillvalue="")]


def _kind(cells: tuple[str, ...]) -> str:
    present = [cell for cell in cells if not is_missing(cell)]
    stamp_count = sum(not is_number(cell) and is_stamp(cell) for cell in present)
    if 2 * stamp_count > len(present):
        return "stamp"
    # '1.2 mV' counts, so that such a column is refused by line rather than passed over as text.
    number_count = sum(is_number(cell) or _is_number_and_word(cell) for cell in present)
    return "number" if 2 * number_count >= len(present) else "text"


def _is_number_and_word(cell: str) -> bool:
    words = cell.split()
    return len(words) == 2 and is_number(words[0])


def upright(rows: Iterator[Row]) -> Iterator[Row]:
    """Turn a table of a few long rows, which are channels lying on their side, into columns. Leave any other."""
    top = list(islice(rows, MOST_LYING_ROWS + 1))
    has_few_rows = 0 < len(top) <= MOST_LYING_ROWS
    if not has_few_rows or any(filled_width(cells) < FEWEST_LYING_VALUES for _, cells in top):
        return chain(top, rows)
    channels = [cells[: filled_width(cells)] for _, cells in top]
    turned_rows = map(list, zip_longest(*channels, fillvalue=""))
    return enumerate(turned_rows, 1)


def find_layout(head: list[Row]) -> Layout:
    """Work out the layout from a table's first rows.

    From the top, those may be titles and metadata, a header, a row of units, and the data.
    """
    rows = [cells for _, cells in head]
    body = rows[len(rows) // 2 :]  # the later half is past any titles
    kinds = column_kinds(body)
    widths = sorted(map(filled_width, body))
    usual_width = widths[len(widths) // 2]
    first_row = _first_data_row(rows, kinds, usual_width)
    if later_row := _first_row_under_summaries(rows, first_row, kinds, usual_width):
        header_line, _ = head[later_row - 1]
        log.warning("the table is read from its header in line %d, and the summaries above are left out", header_line)
        first_row = later_row

    # Work upwards from the data. What is neither the units nor the header may be metadata.
    remarks = [cells for cells in rows[:first_row] if _is_remark(cells)]
    above = [_without_header_prefix(cells) for cells in rows[:first_row] if not _is_remark(cells)]
    units_row = _pop_units_row(above)
    header = _pop_header(above, usual_width)
    metadata = read_metadata([",".join(cells) for cells in above + remarks])

    overlong_rows = len(widths) // _ROWS_PER_OVERLONG_ONE
    width = filled_width(header) or max(widths[-1 - overlong_rows], 1)
    names = []
    units = []
    for label, unit_below in zip(_fitted(header, width, ""), _fitted(units_row, width, ""), strict=True):
        name, unit_in_label = name_and_unit(label)
        names.append(name)
        units.append(unit_below or unit_in_label)
    return Layout(first_row, names, units, _fitted(kinds, width, "number"), header, metadata)


def _fitted(values: list[str], width: int, filler: str) -> list[str]:
    """Cut or pad a list to this many values."""
    return (values + [filler] * width)[:width]


def _first_data_row(rows: list[list[str]], kinds: list[str], usual_width: int) -> int:
    """Find the first row that is plainly data, and go back over any before it that are empty or spoilt data."""
    first = _first_plain_data_row(rows, kinds, usual_width)
    while first > 0:
        is_empty = all(map(is_missing, rows[first - 1]))
        if not is_empty and not _is_spoilt_data(rows, first - 1, kinds, usual_width):
            break
        first -= 1
    return first


def _first_row_under_summaries(rows: list[list[str]], first_row: int, kinds: list[str], usual_width: int) -> int | None:
    """Find where the data starts if what seemed to be its first rows are tables of another width, such as of laps."""
    for index in range(first_row, len(rows) // 2 + 1):
        if filled_width(rows[index]) == usual_width and _is_data(rows[index], kinds):
            above = rows[index - 1]
            is_header = filled_width(above) == usual_width and not any(map(_is_value, above))
            is_new = above not in rows[: index - 1]  # a repeated header goes on with the same table
            return index if is_header and is_new and index > first_row else None
    return None


def _first_plain_data_row(rows: list[list[str]], kinds: list[str], usual_width: int) -> int:
    is_data = [_is_data(cells, kinds) for cells in rows]
    for index, cells in enumerate(rows):
        if not is_data[index]:
            continue
        # A lone number or date followed by more words is a title.
        if filled_width(cells) >= usual_width or all(is_data[index : index + _CONFIRMING_ROWS]):
            return index
    raise InputError("no rows of numbers were found: this does not look like a table of samples")


def _is_data(cells: list[str], kinds: list[str]) -> bool:
    """Tell whether a row has numbers or stamps in most of the columns that should hold them."""
    filled = [cell for cell, kind in zip(cells, kinds, strict=False) if kind != "text" and not is_missing(cell)]
    bad_count = sum(not _is_value(cell) for cell in filled)
    return _CELLS_PER_BAD_ONE * bad_count < len(filled)


def _is_value(cell: str) -> bool:
    number, _unit = number_and_unit(cell)
    return is_number(number) or is_stamp(cell)


def _is_spoilt_data(rows: list[list[str]], index: int, kinds: list[str], usual_width: int) -> bool:
    """Tell whether a row is data with a bad cell, which must not pass for the header.

    Such a row is at least half numbers, and stands under a row of full width.
    """
    is_under_full_row = index > 0 and filled_width(rows[index - 1]) >= usual_width
    value_count = sum(is_number(cell) or is_stamp(cell) for cell in rows[index])
    least_expected = 2 if usual_width > 1 else 1
    expected_count = max(usual_width - kinds.count("text"), least_expected)
    return is_under_full_row and 2 * value_count >= expected_count and not is_metadata(",".join(rows[index]))


def _is_remark(cells: list[str]) -> bool:
    """Tell whether a row is a comment such as '# Duration: 10 s', which is no header."""
    return bool(re.match(r"\s*#.*[:=]", cells[0])) and not _HEADER_PREFIX.match(cells[0])


def _without_header_prefix(cells: list[str]) -> list[str]:
    """Drop an opening such as '# Columns:' from a row."""
    return [_HEADER_PREFIX.sub("", cells[0]), *cells[1:]]


def _pop_units_row(above: list[list[str]]) -> list[str]:
    """Take the last row off `above` and return its units, if it holds nothing else and a header can stand over it."""
    if len(above) < 2:
        return []
    last = above[-1]
    holds_only_units = all(is_unit(cell) or ":" in cell for cell in last if cell.strip())  # or a form such as hh:mm:ss
    if not holds_only_units or is_metadata(",".join(last)):
        return []
    return [cell.strip("()[]'- ") for cell in above.pop()]


def _pop_header(above: list[list[str]], usual_width: int) -> list[str]:
    """Take the last row off `above` and return it, if it names every column."""
    if not above:
        return []
    line = ",".join(above[-1])
    if is_metadata(line):
        return []
    if filled_width(above[-1]) < usual_width:
        log.warning("%r has fewer names than there are columns, and is no header", line[:_QUOTED_CHARACTERS])
        return []
    return above.pop()
