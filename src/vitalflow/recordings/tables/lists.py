"""A strap's packet may hold several RR intervals, which some apps write into one cell."""

import re
from collections.abc import Iterator
from dataclasses import replace

from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.layout import Layout

MOST_VALUES = 9  # as many as a Bluetooth heart rate packet has room for
_NAME = re.compile(r"(rri?s?|r-r|ibis?)(?![a-z])|rr_?int", re.I)
_INTERVAL = r"(?:\d{3,4}(?:\.\d+)?|[0-2]\.\d+)"
_LIST = re.compile(rf"\s*(?:\[[\d.,; ]*\]|{_INTERVAL}(?:(?:[ ;|]+|, ?(?=\d{{3}})){_INTERVAL})+)\s*")


def list_column(layout: Layout, head: list[Row]) -> int | None:
    for position, name in enumerate(layout.names):
        cells = [own[position] for _, own in head if position < len(own)]
        # Where most cells have a bare comma, it is a decimal mark or a thousands separator.
        has_marks = 2 * sum(bool(re.fullmatch(r"\d+,\d+", cell.strip())) for cell in cells) > len(cells)
        if _NAME.match(name) and not has_marks and any(map(_LIST.fullmatch, cells)):
            return position
    return None


def spread_layout(layout: Layout, position: int) -> Layout:
    """With that column as RR1, RR2, ..."""

    def spread(entries: list[str], own: list[str]) -> list[str]:
        return [*entries[:position], *own, *entries[position + 1 :]]

    return replace(
        layout,
        names=spread(layout.names, [f"RR{number + 1}" for number in range(MOST_VALUES)]),
        units=spread(layout.units, [layout.units[position]] * MOST_VALUES),
        kinds=spread(layout.kinds, ["number"] * MOST_VALUES),
        header=_spread_cells(layout.header, position),
    )


def spread_rows(rows: Iterator[Row], position: int) -> Iterator[Row]:
    return ((line, _spread_cells(cells, position)) for line, cells in rows)


def _spread_cells(cells: list[str], position: int) -> list[str]:
    cell = "".join(cells[position : position + 1])
    values = re.findall(r"[\d.]+", cell) if _LIST.fullmatch(cell) else [cell]
    values = values if len(values) <= MOST_VALUES else [cell]  # and so it counts as garbled
    return [*cells[:position], *values, *[""] * (MOST_VALUES - len(values)), *cells[position + 1 :]]
