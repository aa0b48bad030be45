"""What an entry in the list of devices is, and the steps that entries share."""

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

HEAD_LINES = 1000
HEAD_CHARACTERS = 20_000  # of a line


@dataclass(frozen=True)
class Export:
    """A file that may be a device's."""

    path: Path
    original: Path  # where it lay before it was unpacked

    @cached_property
    def head(self) -> list[tuple[int, str]]:
        return [(number, line[:HEAD_CHARACTERS]) for number, line in islice(read_lines(self.path), HEAD_LINES)]

    @cached_property
    def text(self) -> str:
        return "\n".join(line for _, line in self.head)

    def line_of(self, pattern: str) -> int:
        """The number of the first line that matches."""
        for number, line in self.head:
            if re.search(pattern, line):
                return number
        raise InputError("its header is incomplete: export it again, and do not edit it")

    def value(self, pattern: str) -> str:
        """The first group of the first match in the head, or nothing."""
        found = re.search(pattern, self.text, re.M)
        return found[1].strip(' \t",;') if found else ""

    def rows_from(self, line: int) -> Iterator[Row]:
        return dropwhile(lambda row: row[0] < line, read_rows(self.path))

    def lines_from(self, line: int) -> Iterator[tuple[int, str]]:
        return dropwhile(lambda row: row[0] < line, read_lines(self.path))


@dataclass(frozen=True)
class Device:
    name: str
    signature: str  # a pattern for its first lines
    read: Callable[[Export], Stated | None]  # None if it is not this device's after all
    wearable: bool = False


def label_of(cell: str) -> Label | None:
    name, unit = name_and_unit(cell)
    return Label(name, unit) if name else None


def headed(header: str, known: Mapping[str, Label | None] | None = None) -> Callable[[Export], Stated]:
    """For a table under the line that matches `header`. `known` says what the columns whose names match are."""

    def read(export: Export) -> Stated:
        rows = export.rows_from(export.line_of(header))
        return Stated([_known_label(cell, known or {}) for cell in next(rows)[1]], rows)

    return read


def _known_label(cell: str, known: Mapping[str, Label | None]) -> Label | None:
    for pattern, label in known.items():
        if re.fullmatch(pattern, cell.strip()):
            return label and replace(label, name=label.name or name_and_unit(cell)[0])
    return label_of(cell)


def number(text: str) -> float:
    found = re.search(r"[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?", text)
    if not found:
        raise InputError(f"its header has {text[:40]!r} where a number belongs: export it again")
    return float(found[0].replace(",", "."))
