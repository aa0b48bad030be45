"""A strap's packet may hold several RR intervals, which some apps write into one cell. They become RR1, RR2, ..."""

import re
from collections.abc import Iterator
from typing import NamedTuple

MOST_VALUES = 9  # as many as a Bluetooth heart rate packet has room for
NAMES = [f"RR{number + 1}" for number in range(MOST_VALUES)]
_NAME = re.compile(r"\s*(?:(?:rri?s?|r-r|ibis?)(?![a-z])|rr_?int)[^,;|\t(\[]*(?:[(\[][^,;|\t]*)?\s*", re.I)
_ONE_OF = (r"(?:\d{3,4}(?:\.\d+)?|-\d+)", r"(?:[0-2]\.\d+|-\d+)")  # in ms or in s, or a code for a missing one
_LIST = re.compile(r"\[[-\d.,; ]*\]|" + "|".join(rf"{one}(?:(?:[ ;|]+|, ?){one})+" for one in _ONE_OF))


class ListColumn(NamedTuple):
    header: list[str]
    line: int  # the header's
    position: int


def is_lone_list_column(lines: list[str]) -> bool:
    """Whether the marks in these lines only part the intervals of one column."""
    cells = [line.strip().strip('"') for line in lines[1:]]
    are_intervals = all(_LIST.fullmatch(cell) or re.fullmatch("|".join(_ONE_OF), cell) for cell in cells)
    return are_intervals and _holds_lists(cells) and bool(_NAME.fullmatch(lines[0].strip('"')))


def names_intervals(cells: list[str]) -> bool:
    return any(map(_NAME.fullmatch, cells))


def find_list_column(head: list[tuple[int, list[str]]]) -> ListColumn | None:
    for row, (line, names) in enumerate(head):
        for position in (position for position, name in enumerate(names) if _NAME.fullmatch(name)):
            if _holds_lists([cells[position].strip() for _, cells in head[row + 1 :] if position < len(cells)]):
                return ListColumn(names, line, position)
    return None


def _holds_lists(cells: list[str]) -> bool:
    """'796,875' is one number if most cells are like it, or if another has a comma that can only be a mark."""
    with_comma = [cell for cell in cells if re.fullmatch(r"\d+,\d+", cell)]
    has_marks = 2 * len(with_comma) > len(cells) or not all(map(_LIST.fullmatch, with_comma))
    return not has_marks and any(map(_LIST.fullmatch, cells))


def spread_rows(rows: Iterator[tuple[int, list[str]]], column: ListColumn) -> Iterator[tuple[int, list[str]]]:
    for line, cells in rows:
        before, cell, after = cells[: column.position], cells[column.position :][:1], cells[column.position + 1 :]
        if cells == column.header:
            cell = [re.sub(r"^[^(\[]*", f"{name} ", cell[0]).strip() for name in NAMES]  # with the unit
        elif line > column.line and cell and _LIST.fullmatch(cell[0].strip()):
            values = re.findall(r"-?[\d.]+", cell[0])
            cell = values if len(values) <= MOST_VALUES else cell  # and so it counts as garbled
        yield line, cells if line < column.line else [*before, *cell, *[""] * (MOST_VALUES - len(cell)), *after]
