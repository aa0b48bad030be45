"""Lay a cohort's results out as tables: one with a row for each of the sheet's, and long ones beside it.

A column of the sheet keeps its name. A figure of the same name then goes by another, such as `result_channel`.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from vitalflow.cli._cohort.options import about
from vitalflow.cli._cohort.sheet import CohortRow
from vitalflow.studies import SIGNAL_COMMANDS
from vitalflow.terminal._figures import completed, flat_figures

ROWS = "table"
EPOCHS = "epochs"
OF_THE_SHEET = ("file", "analysis", "subject", "label")  # these are always there
OURS = ("error", "summary", "warnings", "folder")  # and these never make way
_NOT_FIGURES = {"format_version", "file", *OURS}
_LEAST_USABLE_SHARE = 0.8
_NO_DOUBT = re.compile(  # how those warnings begin that are none about the figures
    r"the last [\d.]+ s |RR intervals (give only|tell no)|the values are read as RR|the log has no level"
    r"|\d% of the intervals are far from"
)


def long_tables(rows: Iterable[CohortRow]) -> list[str]:
    """Name the long tables that these rows have."""
    kinds = {(row.recording.analysis, "epoch" in row.options) for row in rows}
    return sorted(
        {table for analysis, has_epochs in kinds for table in [*about(analysis).tables, *[EPOCHS] * has_epochs]}
    )


def table_row(number: int, row: CohortRow, result: dict[str, Any]) -> dict[str, Any]:
    """Flatten a row of the sheet and its result: first the sheet's cells, and then each single figure."""
    analysis = row.recording.analysis
    tallied = SIGNAL_COMMANDS[analysis].tallied
    figures = flat_figures({key: value for key, value in result.items() if key not in _NOT_FIGURES}, tallied)
    figures = completed(figures, about(analysis).figures, tallied)
    doubts = _doubts(result)
    quality = "failed" if "error" in result else "doubtful" if doubts else "good"
    cells: dict[str, Any] = {column: getattr(row.recording, column) for column in OF_THE_SHEET}
    cells["error"] = result.get("error", "")
    cells["summary"] = result.get("summary", "")
    cells["warnings"] = "; ".join(result.get("warnings", []))
    cells |= sheet_cells(row)
    own = {"row": number, "quality": quality, "doubts": "; ".join(doubts), **figures}
    return cells | {beside(cells, ROWS, name): value for name, value in own.items()}


def _doubts(result: dict[str, Any]) -> list[str]:
    doubts = [warning for warning in result.get("warnings", []) if not _NO_DOUBT.match(warning)]
    usable_share = result.get("usable_share", 1)
    if usable_share < _LEAST_USABLE_SHARE and not doubts:
        doubts.append(f"the figures rest on {usable_share:.0%} of the time")
    return doubts


def sheet_cells(row: CohortRow) -> dict[str, str]:
    """Return the row's cells as typed. The analysis is in lower case, so that its rows sort together."""
    typed = row.typed or {column: getattr(row.recording, column) for column in OF_THE_SHEET}
    cells = dict(zip(_names_of(tuple(typed)), typed.values(), strict=True))
    return cells | {"analysis": row.recording.analysis}


@cache
def _names_of(headers: tuple[str, ...]) -> list[str]:
    def name_of(header: str) -> str:
        if header in OURS:
            return f"sheet_{header}"
        return header.lower() if header.lower() in OF_THE_SHEET and header.lower() not in headers else header

    return [name_of(header) for header in headers]


def beside(sheet_columns: Iterable[str], table: str, name: str) -> str:
    """Return the name of one of our columns in a table that also has these."""
    if name not in sheet_columns:
        return name
    return f"result_{name}" if table == ROWS else f"{table.removesuffix('s')}_{name}"


def long_columns(table: str, analyses: Iterable[str]) -> list[str]:
    """List a long table's own columns. Those of the epochs are known only from their rows."""
    return list(dict.fromkeys(column for analysis in analyses for column in about(analysis).tables.get(table, ())))


def long_rows(table: str, number: int, row: CohortRow, result: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield a result's entries for a long table, each after the cells of the sheet's row."""
    is_its_table = table == EPOCHS or table in about(row.recording.analysis).tables
    entries = result.get(table, []) if is_its_table else []
    cells = sheet_cells(row)
    opening = {beside(cells, ROWS, "row"): number, **cells}
    names = {name: beside(cells, table, name) for name in (entries[0] if entries else ())}
    for entry in entries:
        yield opening | {
            names[name]: " ".join(value) if type(value) is list else value for name, value in entry.items()
        }
