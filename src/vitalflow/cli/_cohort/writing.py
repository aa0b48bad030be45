"""Write a cohort's tables, their dictionary, its methods and its page. Only one row's result is in memory at a time."""

import csv
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from vitalflow.cli._cohort.dictionary import dictionary_rows
from vitalflow.cli._cohort.methods import methods_of
from vitalflow.cli._cohort.running import PLOT
from vitalflow.cli._cohort.sheet import CohortRow
from vitalflow.cli._cohort.tables import (
    EPOCHS,
    ROWS,
    beside,
    long_columns,
    long_rows,
    long_tables,
    sheet_cells,
    table_row,
)
from vitalflow.files import StrPath, atomic_path, read_json, write_text
from vitalflow.progress import progress
from vitalflow.report.cohort import cohort_page
from vitalflow.terminal._by_epoch import COLUMNS as OF_EPOCHS
from vitalflow.terminal.spreadsheet import _never_a_formula, spreadsheet_csv

log = logging.getLogger(__name__)
DICTIONARY = "dictionary.csv"
METHODS = "methods.txt"
_MOST_FAILURES_LOGGED = 20


def write_tables(
    rows: Sequence[CohortRow], result_files: Iterable[StrPath], table: StrPath, report: StrPath, doubts: Sequence[str]
) -> None:
    """Write `table` and `report`, and the other files beside the first. `doubts` are those about the sheet."""
    folder = Path(table).parent
    sheet_columns = list(sheet_cells(rows[0]))
    analyses = list(dict.fromkeys(row.recording.analysis for row in rows))
    opening = [beside(sheet_columns, ROWS, "row"), *sheet_columns]
    columns = {
        name: opening + [beside(sheet_columns, name, own) for own in long_columns(name, analyses) or OF_EPOCHS]
        for name in long_tables(rows)
    }
    flat_rows = []
    epochs: list[dict[str, Any]] = []
    with ExitStack() as stack:
        streamed = [name for name in columns if name != EPOCHS]
        writers = {name: stack.enter_context(_table_file(folder / f"{name}.csv", columns[name])) for name in streamed}
        pairs = zip(rows, map(Path, result_files), strict=True)
        for number, (row, result_file) in enumerate(progress(pairs, len(rows), "gathering rows"), 1):
            result = read_json(result_file, format_version=1)
            flat_rows.append(table_row(number, row, result) | {"folder": str(result_file.parent)})
            epochs += long_rows(EPOCHS, number, row, result)
            for name, writer in writers.items():
                writer.writerows(_cells(long_rows(name, number, row, result), columns[name]))
    if EPOCHS in columns:
        columns[EPOCHS] = _all_columns(columns[EPOCHS], epochs)
        write_text(folder / f"{EPOCHS}.csv", spreadsheet_csv(epochs, columns[EPOCHS]))
    write_text(table, spreadsheet_csv(flat_rows))
    columns = {ROWS: _all_columns([], flat_rows), **columns}
    write_text(folder / DICTIONARY, spreadsheet_csv(list(dictionary_rows(columns, sheet_columns, analyses))))
    _write_page(rows, flat_rows, sheet_columns, folder, report, doubts)


def _write_page(
    rows: Sequence[CohortRow],
    flat_rows: list[dict[str, Any]],
    sheet_columns: list[str],
    folder: Path,
    report: StrPath,
    doubts: Sequence[str],
) -> None:
    """Write the methods and the page, and say how the rows fared."""
    ours = {name: beside(sheet_columns, ROWS, name) for name in ("row", "quality", "doubts", "from_s", "to_s")}
    shown: list[dict[str, Any]] = [row | {name: row.get(column) for name, column in ours.items()} for row in flat_rows]
    parts_s = [row["to_s"] - row["from_s"] for row in shown if row["to_s"]]
    methods = methods_of(rows, [row["quality"] for row in shown], parts_s)
    write_text(folder / METHODS, methods.text)
    plots = [Path(flat["folder"], PLOT) for flat in flat_rows]
    write_text(report, cohort_page(shown, plots, doubts, [methods.paragraph, *methods.references]))

    failed = [row for row in shown if row["error"]]
    for row in failed[:_MOST_FAILURES_LOGGED]:
        log.warning("not analysed: %r in row %d: %s", row["file"], row["row"], row["error"])
    doubtful = sum(row["quality"] == "doubtful" for row in shown)
    if failed or doubtful:
        log.warning("of %d rows, %d failed and %d are doubtful: the report says why", len(shown), len(failed), doubtful)
    log.info("Report: %s", Path(report).resolve())


def _all_columns(first: list[str], rows: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys([*first, *(column for row in rows for column in row)]))


@contextmanager
def _table_file(path: Path, columns: list[str]) -> Iterator[Any]:
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_never_a_formula, columns))
        yield writer


def _cells(rows: Iterable[dict[str, Any]], columns: list[str]) -> Iterator[list[Any]]:
    for row in rows:
        yield [_never_a_formula(cell) if type(cell) is str else cell for cell in map(row.get, columns)]
