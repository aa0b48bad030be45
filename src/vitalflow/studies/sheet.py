"""Sample sheets: a table of the user's own recordings, one per row."""

import difflib
import hashlib
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from vitalflow.datasets.archive import Account, describe_own_files
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.progress import progress
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.select import Choice, Kind, select
from vitalflow.recordings.tables.cells import read_rows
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


@dataclass(frozen=True)
class SheetRow:
    line: int
    path: Path
    file: str  # as written
    analysis: str = ""
    subject: str = ""
    channel: str = ""
    unit: str = ""
    label: str = ""
    respiration: str = ""  # one channel, or two joined by +
    reference: str = ""
    rate: float | None = None
    start: float | None = None  # seconds; used in training
    end: float | None = None
    age: float | None = None

    @property
    def choice(self) -> Choice:
        return Choice(self.channel or None, self.rate, self.unit or None)

    @property
    def respiration_names(self) -> list[str]:
        return [name.strip() for name in self.respiration.split("+") if name.strip()]

    @property
    def files(self) -> list[Path]:
        """The file, and for a WFDB record its other parts."""
        stems = {self.path.name, self.path.stem} if self.path.suffix in (".hea", ".dat", ".mat") else {self.path.name}
        parts = {
            self.path,
            *(self.path.with_name(stem + suffix) for stem in stems for suffix in (".hea", ".dat", ".mat")),
        }
        return sorted(part for part in parts if part.is_file())

    @property
    def signature(self) -> str:
        """Changes when the row or its files do, but not when the row moves."""
        stats = [(stat.st_size, stat.st_mtime_ns) for stat in map(Path.stat, self.files)]
        return hashlib.sha256(repr((replace(self, line=0), stats)).encode()).hexdigest()[:16]

    def open(self, kind: Kind) -> Channel:
        return self.cropped(select(open_recording(self.path), kind, self.choice))

    def cropped(self, channel: Channel) -> Channel:
        first = round((self.start or 0) * channel.rate)
        last = channel.samples if self.end is None else min(round(self.end * channel.rate), channel.samples)
        if last <= first:
            raise InputError(f"start and end select nothing of the recording's {channel.duration_s:g} s")
        return replace(
            channel, samples=last - first, source=lambda start, stop: channel.read(first + start, first + stop)
        )


def read_sheet(path: StrPath, required: tuple[str, ...] = ("file", "analysis")) -> list[SheetRow]:
    """Files are relative to the sheet's folder. Other columns are ignored, unless they look like misspellings."""
    try:
        return _read_sheet(Path(path), required)
    except (InputError, OSError) as error:
        raise InputError(f"sample sheet {path}: {getattr(error, 'strerror', error)}") from error


def _column_name(cell: str) -> str:
    name = name_and_unit(cell)[0].lower()
    return _SYNONYMS.get(name, name)


def _read_sheet(path: Path, required: tuple[str, ...]) -> list[SheetRow]:
    rows = list(read_rows(path))
    top = next((i for i, (_, cells) in enumerate(rows) if "file" in map(_column_name, cells)), None)
    if top is None:
        raise InputError(f"no header row with a 'file' column (it needs {', '.join(required)})")
    names, known = list(map(_column_name, rows[top][1])), TEXT_COLUMNS + NUMBER_COLUMNS
    for name in names:
        if name not in known and (close := difflib.get_close_matches(name, set(known) - set(names), 1, 0.75)):
            raise InputError(f"unknown column {name!r}: did you mean {close[0]!r}?")
        if name in known and names.count(name) > 1:
            raise InputError(f"the column {name!r} occurs twice")
    if missing := [name for name in required if name not in names]:
        raise InputError(f"it has no column {missing[0]!r}")
    body = [row for row in rows[top + 1 :] if row[1] != rows[top][1] and not row[1][0].startswith("# ")]
    if not body:
        raise InputError("it lists no recording")
    mark = decimal_mark(
        cell for _, cells in body for name, cell in zip(names, cells, strict=False) if name in NUMBER_COLUMNS
    )
    return [_row(line, names, cells, path.parent, required, mark) for line, cells in body]


def _row(
    line: int, names: list[str], cells: list[str], folder: Path, required: tuple[str, ...], mark: str | None
) -> SheetRow:
    if "".join(cells[len(names) :]).strip():
        raise InputError(f"line {line} has more cells than the header: put quotes round text with a separator in it")
    given = {name: cell.strip() for name, cell in zip(names, cells, strict=False)}
    values: dict[str, Any] = {name: given.get(name, "") for name in TEXT_COLUMNS}
    values |= {
        name: ""
        for name in ("channel", "unit", "label", "subject")
        if values[name] != "none" and is_missing(values[name])
    }
    values["analysis"] = values["analysis"].lower()
    if empty := [name for name in ("file", "analysis") if name in required and not values[name]]:
        raise InputError(f"line {line} has no {empty[0]}")
    if values["analysis"]:
        _check_analysis(given["analysis"], line)
    for name in (name for name in NUMBER_COLUMNS if not is_missing(given.get(name, ""))):
        try:
            values[name] = to_number(re.sub(r"(?i)\s*hz$", "", given[name]), mark)
            if values[name] < 0 or (values[name] == 0 and name != "start"):
                raise ValueError("is not positive")
        except ValueError as error:
            raise InputError(f"line {line}: {name} {given[name]!r} {error}") from error
    file = folder / Path(values["file"].replace("\\", "/")).expanduser()
    return SheetRow(line, file.absolute(), **values)


def _check_analysis(name: str, line: int) -> None:
    from vitalflow.studies._list import ANALYSES  # only here, or preparing any study's data would depend on the list

    if name.lower() not in ANALYSES:
        raise InputError(f"line {line}: unknown analysis {name!r} (known: {', '.join(ANALYSES)})")


def load_labelled(
    path: StrPath, analysis: str, load: Callable[[SheetRow], T], labels: tuple[str, ...] | None = None
) -> tuple[list[tuple[SheetRow, T]], Account]:
    """Load a study's labelled rows, skipping bad files. Also returns the keys with which its metrics.json opens."""
    rows = [
        row for row in read_sheet(path, ("file", "subject", "label")) if row.analysis in ("", analysis) and row.label
    ]
    loaded, skipped = [], []
    for row in progress(rows, len(rows), "reading the sheet's recordings"):
        if not row.subject:
            raise InputError(f"sample sheet {path}, line {row.line}: a subject is needed, to split by person")
        if labels and row.label.lower() not in labels:
            raise InputError(f"sample sheet {path}, line {row.line}: label {row.label!r} is not {' or '.join(labels)}")
        try:
            loaded.append((row, load(row)))
        except InputError as error:
            log.warning("%s is skipped: %s", row.file, error)
            skipped.append({"record": row.file, "cause": str(error)})
    if not loaded:
        raise InputError(f"sample sheet {path} has no usable labelled row for {analysis}")
    files = sorted({file for row, _ in loaded for file in row.files})
    account = {"rows": len(loaded), "skipped": len(skipped), "skipped_records": skipped}
    return loaded, {**describe_own_files(path, files), "counts": {"sources": {"sheet": account}}}
