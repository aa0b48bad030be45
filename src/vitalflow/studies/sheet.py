"""Sample sheets: a table of the user's own recordings, one per row."""

import difflib
import hashlib
import logging
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from vitalflow.datasets.archive import Account, describe_own_files
from vitalflow.errors import InputError
from vitalflow.files import StrPath, _on_disk
from vitalflow.progress import progress
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.select import Choice, Kind, select
from vitalflow.recordings.tables.cells import Row, read_rows
from vitalflow.recordings.tables.labels import name_and_unit
from vitalflow.recordings.tables.numbers import decimal_mark, is_missing, to_number
from vitalflow.studies._on_demand import names_on_demand

if TYPE_CHECKING:
    from vitalflow.studies._list import ANALYSES as ANALYSES
else:
    __getattr__ = names_on_demand(__name__, "vitalflow.studies._list", "ANALYSES")

T = TypeVar("T")
log = logging.getLogger(__name__)
TEXT_COLUMNS = ("file", "analysis", "subject", "channel", "unit", "label", "respiration", "reference")
NUMBER_COLUMNS = ("rate", "start", "end", "age")
_SYNONYMS = {"fs": "rate", "condition": "label", "path": "file", "filename": "file"}
_MAY_SAY_MISSING = ("channel", "unit", "label")  # text columns in which n/a is an empty cell; a subject may be NA
_MISSPELT_FROM = 0.75  # difflib's likeness, from 0 to 1, from which an unknown column is taken for a misspelt one
_WFDB_SUFFIXES = (".hea", ".dat", ".mat")  # a record is a header, and samples in either of two forms
_SIGNATURE_DIGITS = 16


@dataclass(frozen=True)
class SheetRow:
    """One recording of a sheet. Apart from the first two, the fields are the sheet's columns."""

    line: int  # in the sheet, for messages
    path: Path  # of the file, absolute
    file: str  # as written
    analysis: str = ""  # the name of a command
    subject: str = ""
    channel: str = ""
    unit: str = ""
    label: str = ""
    respiration: str = ""  # one channel, or two joined by +
    reference: str = ""  # a channel to subtract from the respiration
    rate: float | None = None  # Hz
    start: float | None = None  # seconds
    end: float | None = None
    age: float | None = None

    @property
    def choice(self) -> Choice:
        """Return what the row says of the channel, its rate and its unit."""
        return Choice(self.channel or None, self.rate, self.unit or None)

    @property
    def respiration_names(self) -> list[str]:
        return [name.strip() for name in self.respiration.split("+") if name.strip()]

    @property
    def files(self) -> list[Path]:
        """Return the file, and for a WFDB record its other parts, as far as they exist. A label may name its marks."""
        record_names = {self.path.name}  # a record may be given without a suffix
        if self.path.suffix in _WFDB_SUFFIXES:
            record_names.add(self.path.stem)
        suffixes = (*_WFDB_SUFFIXES, f".{self.label}") if self.label.isalnum() else _WFDB_SUFFIXES
        # As text, since paths take most of the time in which a large sheet is planned.
        own = str(self.path)
        folder = own.removesuffix(self.path.name)
        parts = {folder + name + suffix for name in record_names for suffix in suffixes}
        present = filter(os.path.isfile, {own, *parts})
        return sorted(self.path if path == own else Path(path) for path in present)

    @property
    def signature(self) -> str:
        """Return a digest that changes when the row or its files' sizes or dates do, but not when the row moves."""
        sizes_and_dates = [(stat.st_size, stat.st_mtime_ns) for stat in map(Path.stat, self.files)]
        description = repr((replace(self, line=0), sizes_and_dates))
        return hashlib.sha256(description.encode()).hexdigest()[:_SIGNATURE_DIGITS]

    def open(self, kind: Kind) -> Channel:
        """Return the row's channel, or else the file's channel of this kind, from the row's start to its end."""
        channel = select(open_recording(self.path), kind, self.choice)
        return self.cropped(channel)

    def cropped(self, channel: Channel) -> Channel:
        """Return the part of a channel from the row's start to its end, without reading it."""
        first = round((self.start or 0) * channel.rate)
        after_last = channel.samples
        if self.end is not None:
            after_last = min(round(self.end * channel.rate), channel.samples)
        if after_last <= first:
            raise InputError(f"start and end select nothing of the recording's {channel.duration_s:g} s")
        return channel.cut(first, after_last)


def read_sheet(path: StrPath, required: tuple[str, ...] = ("file", "analysis")) -> list[SheetRow]:
    """Read a sheet that has at least the `required` columns. Files are relative to its folder.

    Unknown columns are ignored, unless they look like misspellings.
    """
    try:
        return _read_sheet(Path(path), required)
    except (InputError, OSError) as error:
        cause = getattr(error, "strerror", error)  # an OSError's whole text would name the path again
        raise InputError(f"sample sheet {path}: {cause}") from error


def _read_sheet(path: Path, required: tuple[str, ...]) -> list[SheetRow]:
    header, body = _header_and_body(list(read_rows(path)), required)
    columns = [_column_name(cell) for cell in header]
    _check_columns(columns, required)
    if not body:
        raise InputError("it lists no recording")
    mark = decimal_mark(_number_cells(columns, body))
    rows = []
    for line, cells in body:
        given = _cells_by_column(columns, cells, line)
        fields: dict[str, Any] = {**_texts(given, required, line), **_numbers(given, mark, line)}
        file = Path(fields["file"].replace("\\", "/")).expanduser()  # the sheet may have been written on Windows
        rows.append(SheetRow(line, _on_disk(path.parent, str(file)).absolute(), **fields))
    return rows


def _header_and_body(rows: list[Row], required: tuple[str, ...]) -> tuple[list[str], list[Row]]:
    """Return the first row with a "file" column, and the rows below it apart from comments and repeated headers."""
    for position, (_, header) in enumerate(rows):
        if "file" in map(_column_name, header):
            below = rows[position + 1 :]
            return header, [(line, cells) for line, cells in below if cells != header and not cells[0].startswith("# ")]
    raise InputError(f"no header row with a 'file' column (it needs {', '.join(required)})")


def _column_name(cell: str) -> str:
    """Return our name for a header's cell, such as "rate" for "Fs (Hz)"."""
    name = name_and_unit(cell)[0].lower()
    return _SYNONYMS.get(name, name)


def _check_columns(columns: list[str], required: tuple[str, ...]) -> None:
    """Refuse a column that seems misspelt, a known one that occurs twice, and the lack of a required one."""
    known = {*TEXT_COLUMNS, *NUMBER_COLUMNS}
    unused = known.difference(columns)
    for column in columns:
        if column not in known:
            alike = difflib.get_close_matches(column, unused, n=1, cutoff=_MISSPELT_FROM)
            if alike:
                raise InputError(f"unknown column {column!r}: did you mean {alike[0]!r}?")
        elif columns.count(column) > 1:
            raise InputError(f"the column {column!r} occurs twice")
    for column in required:
        if column not in columns:
            raise InputError(f"it has no column {column!r}")


def _number_cells(columns: list[str], body: list[Row]) -> Iterator[str]:
    for _, cells in body:
        yield from (cell for column, cell in zip(columns, cells, strict=False) if column in NUMBER_COLUMNS)


def _cells_by_column(columns: list[str], cells: list[str], line: int) -> dict[str, str]:
    """Pair a row's cells with their columns. The row may end early."""
    beyond_the_header = "".join(cells[len(columns) :])
    if beyond_the_header.strip():
        raise InputError(f"line {line} has more cells than the header: put quotes round text with a separator in it")
    return {column: cell.strip() for column, cell in zip(columns, cells, strict=False)}


def _texts(given: dict[str, str], required: tuple[str, ...], line: int) -> dict[str, str]:
    """Return a row's value for every text column, which is empty where the row gives none."""
    texts = {column: given.get(column, "") for column in TEXT_COLUMNS}
    for column in _MAY_SAY_MISSING:
        if (
            texts[column] and is_missing(texts[column]) and texts[column] != "none"
        ):  # that is the label of a sound without snoring
            texts[column] = ""
    for column in ("file", "analysis"):
        if column in required and not texts[column]:
            raise InputError(f"line {line} has no {column}")
    if texts["analysis"]:
        _check_analysis(texts["analysis"], line)
    texts["analysis"] = texts["analysis"].lower()
    return texts


def _check_analysis(name: str, line: int) -> None:
    from vitalflow.studies._list import ANALYSES  # only here, or preparing any study's data would depend on the list

    if name.lower() not in ANALYSES:
        raise InputError(f"line {line}: unknown analysis {name!r} (known: {', '.join(ANALYSES)})")


def _numbers(given: dict[str, str], mark: str | None, line: int) -> dict[str, float]:
    """Return the numbers that a row gives. `mark` is the sheet's decimal mark, and only a start may be zero."""
    numbers = {}
    for column in NUMBER_COLUMNS:
        cell = given.get(column, "")
        if not cell or is_missing(cell):
            continue
        without_hz = re.sub(r"(?i)\s*hz$", "", cell)
        try:
            number = to_number(without_hz, mark)
        except ValueError as error:
            raise InputError(f"line {line}: {column} {cell!r} {error}") from error
        if number < 0 or (number == 0 and column != "start"):
            raise InputError(f"line {line}: {column} {cell!r} is not positive")
        numbers[column] = number
    return numbers


def load_labelled(
    path: StrPath, analysis: str, load: Callable[[SheetRow], T], labels: tuple[str, ...] | None = None
) -> tuple[list[tuple[SheetRow, T]], Account]:
    """Call `load` on each labelled row that is for this analysis or names none, skipping bad files.

    Return each such row with what was loaded, and the keys with which the study's metrics.json opens.
    If `labels` are given, no other label is allowed.
    """
    sheet = read_sheet(path, required=("file", "subject", "label"))
    rows = [row for row in sheet if row.analysis in ("", analysis) and row.label]
    loaded = []
    skipped = []
    for row in progress(rows, len(rows), "reading the sheet's recordings"):
        _check_labelled(row, labels, path)
        try:
            loaded.append((row, load(row)))
        except InputError as error:
            log.warning("%s is skipped: %s", row.file, error)
            skipped.append({"record": row.file, "cause": str(error)})
    if not loaded:
        raise InputError(f"sample sheet {path} has no usable labelled row for {analysis}")
    files = sorted({file for row, _ in loaded for file in row.files})
    counts = {"rows": len(loaded), "skipped": len(skipped), "skipped_records": skipped}
    return loaded, {**describe_own_files(path, files), "counts": {"sources": {"sheet": counts}}}


def _check_labelled(row: SheetRow, labels: tuple[str, ...] | None, sheet: StrPath) -> None:
    where = f"sample sheet {sheet}, line {row.line}"
    if not row.subject:
        raise InputError(f"{where}: a subject is needed, to split by person")
    if labels and row.label.lower() not in labels:
        raise InputError(f"{where}: label {row.label!r} is not {' or '.join(labels)}")
