"""Read a cohort's sheet: every column as it was typed, and those that are a command's options as such."""

import difflib
import os
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from vitalflow.cli._cohort.options import options_of
from vitalflow.errors import InputError
from vitalflow.files import StrPath, _on_disk
from vitalflow.recordings._epochs import BY_ANNOTATIONS, with_unit_of
from vitalflow.recordings._moments import duration_s
from vitalflow.recordings.tables.cells import Row, read_rows
from vitalflow.recordings.tables.numbers import decimal_mark, is_missing
from vitalflow.studies import sheet as labelled
from vitalflow.studies.sheet import SheetRow

_REQUIRED = ("file", "analysis")
_OWN_COLUMNS = frozenset({*labelled.TEXT_COLUMNS, *labelled.NUMBER_COLUMNS})
_OWN_NAMES = {"from": "start", "to": "end", "--from": "start", "--to": "end"}
_MOST_FAULTS_NAMED = 5
_MISSPELT_FROM = 0.8  # difflib's likeness, from 0 to 1
_USUAL_WORDS = {"date", "event", "note", "step", "mode"}  # these are a letter from an option, and mean something else
# These may as well say when a recording was made, so they are not taken for a part's limits.
_LIKE_A_LIMIT = {
    **dict.fromkeys(("start time", "starttime", "time start", "onset", "begin"), "start"),
    **dict.fromkeys(("end time", "endtime", "time end", "stop time", "offset", "finish"), "end"),
}
# Options whose value may name a file, which then lies beside the sheet.
READ_OPTIONS = ("model", "baseline", "epoch", "events")
WRITTEN_OPTIONS = ("csv", "plot", "report", "annotations", "email-draft")
_PATH_OPTIONS = (*READ_OPTIONS, *WRITTEN_OPTIONS, "out", "profile")


@dataclass(frozen=True)
class CohortRow:
    recording: SheetRow
    typed: dict[str, str] = field(default_factory=dict)  # each cell, by its column's header
    options: dict[str, str] = field(default_factory=dict)  # beyond those that `recording` holds, by their names

    @classmethod
    def of(cls, row: SheetRow) -> "CohortRow":
        """Make one of a row that `read_sheet` has read."""
        moments = {"from": row.start, "to": row.end}
        return cls(row, options={name: repr(time_s) for name, time_s in moments.items() if time_s is not None})


class Cohort(NamedTuple):
    rows: list[CohortRow]
    doubts: list[str]  # about its columns


def read_cohort(path: StrPath) -> Cohort:
    try:
        return cohort_of(list(read_rows(Path(path))), Path(path).parent)
    except (InputError, OSError) as error:
        cause = getattr(error, "strerror", error)  # an OSError's whole text would name the path again
        raise InputError(f"sample sheet {path}: {cause}") from error


def cohort_of(lines: list[Row], folder: Path) -> Cohort:
    """Read a sheet's lines. The files that it names are relative to `folder`."""
    header, body = labelled._header_and_body(lines, _REQUIRED)
    headers = [cell.strip() or f"column {place}" for place, cell in enumerate(header, 1)]
    columns = [_OWN_NAMES.get(name, name) for name in map(labelled._column_name, headers)]
    if "end" not in columns:
        columns = ["end" if column == "stop" else column for column in columns]
    _check_columns(headers, columns)
    if not body:
        raise InputError("it lists no recording")
    mark = decimal_mark(labelled._number_cells(columns, body))
    layout = _Layout(headers, columns, mark, folder.absolute())
    rows = _rows_of(layout, body)
    _refuse_shared_outputs(rows)
    return Cohort(rows, _misspellings(headers, columns, {row.recording.analysis for row in rows}))


def _check_columns(headers: list[str], columns: list[str]) -> None:
    """Refuse a column that occurs twice, and the lack of a required one. A label may have a condition beside it."""
    own = [column for column in columns if column in _OWN_COLUMNS - {"label"}]
    for name, count in (Counter(headers) | Counter(own)).items():
        if count > 1:
            raise InputError(f"the column {name!r} occurs twice")
    for column in _REQUIRED:
        if column not in columns:
            raise InputError(f"it has no column {column!r}")


@cache
def _option_name(header: str) -> str:
    return re.sub(r"[ _]", "-", header.lower()).lstrip("-")


class _Layout(NamedTuple):
    headers: list[str]
    columns: list[str]  # our names for them
    mark: str | None  # the decimal one
    folder: Path

    def row(self, line: int, cells: list[str]) -> CohortRow:
        typed = dict.fromkeys(self.headers, "") | labelled._cells_by_column(self.headers, cells, line)
        named = zip(reversed(self.columns), reversed(typed.values()), strict=True)
        given = {column: text for column, text in named if text and column in _OWN_COLUMNS}
        texts = labelled._texts(given, _REQUIRED, line)
        # The age is the user's own business, unless the command needs it.
        wanted = ("rate", "age") if "age" in options_of(texts["analysis"]) else ("rate",)
        numbers = labelled._numbers({column: given[column] for column in wanted if column in given}, self.mark, line)
        recording = SheetRow(line, self._path(texts["file"]), **texts, **numbers)  # type: ignore[arg-type]
        return CohortRow(recording, typed, self._options(typed, recording.analysis))

    def _path(self, text: str) -> Path:
        return _on_disk(self.folder, os.path.expanduser(text.replace("\\", "/")))  # noqa: PTH111 - it is quicker

    def _options(self, typed: dict[str, str], analysis: str) -> dict[str, str]:
        options = {}
        for (header, text), column in zip(typed.items(), self.columns, strict=True):
            name = {"start": "from", "end": "to"}.get(column) or _option_name(header)
            is_option = name in ("from", "to") or (name in options_of(analysis) and column not in _OWN_COLUMNS)
            if not is_option or (is_missing(text) and (name, text) != ("resp", "none")):
                continue
            if name in ("from", "to"):
                text = with_unit_of(header, text)
            elif name in _PATH_OPTIONS and _names_a_file(name, text):
                text = str(self._path(text))
            elif re.fullmatch(r"\d+,\d+", text):
                text = text.replace(",", ".")
            options[name] = text
        return options


def _rows_of(layout: _Layout, body: list[Row]) -> list[CohortRow]:
    """Read every line, and name the faults of several at once."""
    rows = []
    faults = []
    for line, cells in body:
        try:
            rows.append(layout.row(line, cells))
        except InputError as error:
            faults.append(str(error))
    if faults:
        further = [f"and {len(faults) - _MOST_FAULTS_NAMED:,} more"] * (len(faults) > _MOST_FAULTS_NAMED)
        raise InputError("; ".join(faults[:_MOST_FAULTS_NAMED] + further))
    return rows


def _names_a_file(option: str, text: str) -> bool:
    return option not in ("baseline", "epoch") or not (duration_s(text) is not None or text.lower() in BY_ANNOTATIONS)


def _refuse_shared_outputs(rows: list[CohortRow]) -> None:
    line_of_output: dict[str, int] = {}
    for row in rows:
        for path in filter(None, map(row.options.get, WRITTEN_OPTIONS)):
            earlier = line_of_output.setdefault(path, row.recording.line)
            if earlier != row.recording.line:
                raise InputError(f"lines {earlier} and {row.recording.line} both write {path}: give each its own name")


def _misspellings(headers: list[str], columns: list[str], analyses: set[str]) -> list[str]:
    known = _OWN_COLUMNS.union(*map(options_of, analyses))
    unused = sorted(known.difference(columns, map(_option_name, headers)))
    doubts = []
    if "start" in columns and "duration" in columns and "end" not in columns:
        doubts.append("the column of durations is only copied into the tables: give an `end`, which may be as in +5min")
    for header, column in zip(headers, columns, strict=True):
        name = _option_name(header)
        if not known.isdisjoint((column, name)) or name in _USUAL_WORDS:
            continue
        if meant := _perhaps_meant(header, column, unused):
            doubts.append(f"the column {header!r} is only copied into the tables: did you mean {meant!r}?")
        elif header.startswith("--"):
            doubts.append(f"the column {header!r} is only copied into the tables: no command here has such an option")
    return doubts


def _perhaps_meant(header: str, column: str, unused: list[str]) -> str | None:
    """Return the one of our `unused` names that a column of the user's is another word or a slip for."""
    limit = _LIKE_A_LIMIT.get(re.sub(r"[-_.]", " ", column))
    if limit in unused:
        return limit
    name = _option_name(header)
    alike = difflib.get_close_matches(name, unused, n=1, cutoff=_MISSPELT_FROM)
    shuffled = [known for known in unused if sorted(known) == sorted(name)]  # too short a word to be alike
    return next(iter(alike + shuffled), None)
