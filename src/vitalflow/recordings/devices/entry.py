"""Define an entry in the list of devices, and the steps that entries share."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import dropwhile, islice
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings.tables.cells import Row, read_lines, read_rows
from vitalflow.recordings.tables.labels import name_and_unit
from vitalflow.recordings.tables.stated import Label, Stated

HEAD_LINES = 1000  # that are searched for a device's header
HEAD_CHARACTERS = 20_000  # of a line
_QUOTED_CHARACTERS = 40  # of a bad value, in a message


@dataclass(frozen=True)
class Export:
    """An export is a file that may be a device's. Its blank lines are passed over, but count in the lines' numbers."""

    path: Path
    original: Path  # where it lay before it was unpacked

    @cached_property
    def head(self) -> list[tuple[int, str]]:
        """The number and text of each of the first lines."""
        return [(number, line[:HEAD_CHARACTERS]) for number, line in islice(read_lines(self.path), HEAD_LINES)]

    @cached_property
    def text(self) -> str:
        """The first lines as one text."""
        return "\n".join(line for _, line in self.head)

    def line_of(self, pattern: str) -> int:
        """Return the number of the first line that matches, or refuse the file if none of its first lines does."""
        for number, line in self.head:
            if re.search(pattern, line):
                return number
        raise InputError("its header is incomplete, or no samples follow it: export it again, and do not edit it")

    def value(self, pattern: str) -> str:
        """Return the first group of the first match in the first lines, or '' if there is no match."""
        found = re.search(pattern, self.text, re.M)
        return found[1].strip(' \t",;') if found else ""

    def rows_from(self, line: int) -> Iterator[Row]:
        """Yield the number and cells of each row, from this line to the file's end."""
        return dropwhile(lambda row: row[0] < line, read_rows(self.path))

    def lines_from(self, line: int) -> Iterator[tuple[int, str]]:
        """Yield the number and unsplit text of each line, from this one to the file's end."""
        return dropwhile(lambda row: row[0] < line, read_lines(self.path))


@dataclass(frozen=True)
class Device:
    """A device's entry says how to recognise its export, and how to read it."""

    name: str
    signature: str  # a pattern for its first lines
    read: Callable[[Export], Stated | None]  # None if it is not this device's after all
    wearable: bool = False  # whether it is a watch, strap or wristband


def label_of(cell: str) -> Label | None:
    """Return the label that a header's cell gives, or None if it has no name."""
    name, unit = name_and_unit(cell)
    return Label(name, unit) if name else None


def headed(header: str, known: Mapping[str, Label | None] | None = None) -> Callable[[Export], Stated]:
    """Return a reader for a table whose columns are named in the first line that matches `header`.

    `known` gives the labels of some columns, by a pattern for their names. None leaves a column out, and a label
    without a name takes the header's.
    """

    def read(export: Export) -> Stated:
        rows = export.rows_from(export.line_of(header))
        _, header_cells = next(rows)
        return Stated([_known_label(cell, known or {}) for cell in header_cells], rows)

    return read


def _known_label(cell: str, known: Mapping[str, Label | None]) -> Label | None:
    """Return the label whose pattern a header's cell matches, or else the cell's own."""
    for pattern, label in known.items():
        if not re.fullmatch(pattern, cell.strip()):
            continue
        if label is None or label.name:
            return label
        name, _unit = name_and_unit(cell)
        return replace(label, name=name)
    return label_of(cell)


def number(text: str) -> float:
    """Return the first number in a header's text, with either decimal mark, or refuse the file."""
    found = re.search(r"[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?", text)
    if not found:
        raise InputError(f"its header has {text[:_QUOTED_CHARACTERS]!r} where a number belongs: export it again")
    return float(found[0].replace(",", "."))
