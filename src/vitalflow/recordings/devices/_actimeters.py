"""Read the tables of GENEActiv and Actical, which start with a page of settings."""

import re
from collections.abc import Iterator
from itertools import chain, dropwhile

from vitalflow.errors import InputError
from vitalflow.recordings.devices.entry import Export, number
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.numbers import is_number
from vitalflow.recordings.tables.stamps import moment_of
from vitalflow.recordings.tables.stated import Label, Stated

GENEACTIV_SIGNATURE = r"(?i)^\W*Device Type\W+GENE ?A"
ACTICAL_SIGNATURE = r"\A\W*Actical\b.*Export File"
_GENEACTIV_LABELS = (
    Label("time"),
    *(Label(axis, "g") for axis in "xyz"),
    Label("light", "lux"),
    Label("button"),
    Label("temperature", "°C"),
)
_GENEACTIV_ROW = r"^\W?\d+[-/.]\d+[-/.]\d+[ T]\d+:\d\d"
_EPOCH_COLUMNS = 12  # the means of the raw columns, and five statistics
# A row in which commas both part the cells and mark the decimals of the axes and the temperature.
_DECIMAL_COMMAS = re.compile(r"([^,]+),(-?\d+),(\d+),(-?\d+),(\d+),(-?\d+),(\d+),(\d+),(\d+),(-?\d+),(\d+)")
_COLON_BEFORE_MS = slice(19, 20)  # in 2019-08-06 10:25:50:020


def geneactiv(export: Export) -> Stated:
    """Read the raw CSV of GENEActiv's software, whose columns have no names."""
    rows = _geneactiv_rows(export)
    first_row = next(rows)
    _, first_cells = first_row
    if len(first_cells) >= _EPOCH_COLUMNS:
        raise InputError("it holds each epoch's means, which show no movement: convert the BIN file to raw CSV")
    rate = export.value(r"^\W*Measurement Frequency\W+(\d+(?:[.,]\d+)?)")
    labels = _GENEACTIV_LABELS[: len(first_cells)]
    return Stated(labels, chain([first_row], rows), number(rate) if rate else None)


def _geneactiv_rows(export: Export) -> Iterator[Row]:
    for line, text in export.lines_from(export.line_of(_GENEACTIV_ROW)):
        stamp, *values = _geneactiv_cells(text.replace('"', "").rstrip(",;\t "))
        if stamp[_COLON_BEFORE_MS] == ":":  # as ISO 8601 it is parsed far more quickly
            stamp = ".".join(stamp.rsplit(":", 1))
        yield line, [stamp, *values]


def _geneactiv_cells(text: str) -> list[str]:
    if ";" in text or "\t" in text:
        return re.split(r"[;\t]", text)
    if split_numbers := _DECIMAL_COMMAS.fullmatch(text):
        text = split_numbers.expand(r"\1,\2.\3,\4.\5,\6.\7,\8,\9,\10.\11")
    return text.split(",")


def actical(export: Export) -> Stated:
    """Read Actical's list of epochs. Its clock times may lack the seconds, so the elapsed ones time the rows."""
    rows = export.rows_from(export.line_of(r"^\W*Epoch\W.*\bTime\b"))
    _, header_cells = next(rows)
    names = [cell.strip() for cell in header_cells]
    rows = dropwhile(lambda row: not is_number(row[1][0]), rows)  # the names go on for several lines
    first_row = next(rows)
    _, first_cells = first_row

    def position_of(word: str) -> int | None:
        return next((position for position, name in enumerate(names) if name.startswith(word)), None)

    def first_cell(word: str) -> str:
        position = position_of(word)
        return "" if position is None else first_cells[position]

    label_at = {
        position_of("Elapsed"): Label("time", "s", offset=-number(first_cell("Elapsed"))),
        position_of("Activity"): Label("counts"),
        position_of("Steps"): Label("Steps", measures="steps per epoch"),
    }
    labels = [label_at.get(position) for position in range(len(names))]
    day = first_cell("Date")
    names_its_month = bool(re.search("[A-Za-z]", day))  # as 13-May-21, whose year is last
    start = moment_of(f"{day} {first_cell('Time')}", "dmy" if names_its_month else None)
    return Stated(labels, chain([first_row], rows), start=start)
