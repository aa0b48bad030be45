"""Spread a column whose cells list several RR intervals into the columns RR1, RR2, and so on.

A chest strap's packet may hold several intervals, which some apps write into one cell.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

MOST_VALUES = 9  # as many as a Bluetooth heart rate packet has room for
NAMES = [f"RR{number + 1}" for number in range(MOST_VALUES)]
_INTERVALS_NAME = re.compile(
    r"\s*(?:(?:rri?s?|r-r|ibis?)(?![a-z])|rr_?int)[^,;|\t(\[]*"  # RR, RRIs, IBI, rr_intervals, ...
    r"(?:[(\[][^,;|\t]*)?\s*",  # perhaps a unit in brackets
    re.I,
)
# One interval. A negative number is a code for a missing one.
_IN_MS = r"(?:\d{3,4}(?:\.\d+)?|-\d+)"
_IN_S = r"(?:[0-2]\.\d+|-\d+)"
_BETWEEN = r"(?:[ ;|]+|, ?)"
# Any numbers in square brackets, or at least two intervals in the same unit.
_LIST = re.compile(rf"\[[-\d.,; ]*\]|{_IN_MS}(?:{_BETWEEN}{_IN_MS})+|{_IN_S}(?:{_BETWEEN}{_IN_S})+")


class ListColumn(NamedTuple):
    """A list column is one whose cells may each hold several intervals."""

    header: list[str]  # the whole row that names it
    line: int  # the header's
    position: int


def is_lone_list_column(lines: list[str]) -> bool:
    """Tell whether these lines are a single list column, so that their separators only part its intervals."""
    cells = [line.strip().strip('"') for line in lines[1:]]
    are_intervals = all(_LIST.fullmatch(cell) or re.fullmatch(f"{_IN_MS}|{_IN_S}", cell) for cell in cells)
    return are_intervals and _holds_lists(cells) and bool(_INTERVALS_NAME.fullmatch(lines[0].strip('"')))


def names_intervals(cells: list[str]) -> bool:
    """Tell whether any cell of a header names a column of intervals."""
    return any(map(_INTERVALS_NAME.fullmatch, cells))


def find_list_column(head: list[tuple[int, list[str]]]) -> ListColumn | None:
    """Find a column that is named like intervals and has lists under that name, in a table's first numbered rows."""
    for index, (line, names) in enumerate(head):
        for position, name in enumerate(names):
            if not _INTERVALS_NAME.fullmatch(name):
                continue
            cells_below = [cells[position].strip() for _, cells in head[index + 1 :] if position < len(cells)]
            if _holds_lists(cells_below):
                return ListColumn(names, line, position)
    return None


def _holds_lists(cells: list[str]) -> bool:
    """Tell whether any of a column's cells is a list.

    '796,875' is one number if most cells are like it, or if another has a comma that can only be a decimal mark.
    """
    with_one_comma = [cell for cell in cells if re.fullmatch(r"\d+,\d+", cell)]
    has_decimal_commas = 2 * len(with_one_comma) > len(cells) or not all(map(_LIST.fullmatch, with_one_comma))
    return not has_decimal_commas and any(map(_LIST.fullmatch, cells))


def spread_rows(rows: Iterator[tuple[int, list[str]]], column: ListColumn) -> Iterator[tuple[int, list[str]]]:
    """Yield the numbered rows, from the header on with the list column spread over `MOST_VALUES` cells."""
    for line, cells in rows:
        if line < column.line:
            yield line, cells
            continue
        spread = cells[column.position : column.position + 1]  # empty if the row ends before it
        if cells == column.header:
            spread = _numbered_names(spread[0])
        elif spread and line > column.line:
            spread = _values(spread[0])
        padding = [""] * (MOST_VALUES - len(spread))
        yield line, [*cells[: column.position], *spread, *padding, *cells[column.position + 1 :]]


def _numbered_names(label: str) -> list[str]:
    """Return RR1, RR2, and so on, each with the label's bracketed unit."""
    return [re.sub(r"^[^(\[]*", f"{name} ", label).strip() for name in NAMES]


def _values(cell: str) -> list[str]:
    """Split a list into its values. Any other cell stays whole, as does too long a list, which so counts as garbled."""
    if not _LIST.fullmatch(cell.strip()):
        return [cell]
    values = re.findall(r"-?[\d.]+", cell)
    return values if len(values) <= MOST_VALUES else [cell]
