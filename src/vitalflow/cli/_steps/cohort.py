"""Gather the results of a sample sheet (the user's table of recordings to analyse) into one table and one page."""

import logging
from collections.abc import Iterable
from pathlib import Path

from vitalflow.cli.cohort import table_row
from vitalflow.files import StrPath, read_json, write_text
from vitalflow.report.cohort import cohort_page
from vitalflow.studies.sheet import SheetRow
from vitalflow.terminal.spreadsheet import spreadsheet_csv

log = logging.getLogger(__name__)


def write_cohort(sheet: list[SheetRow], result_files: Iterable[StrPath], table: StrPath, report: StrPath) -> None:
    """Write the table and the page, and warn of each row that failed. Each row's plot lies beside its result."""
    rows = []
    plots = []
    for sheet_row, result_file in zip(sheet, map(Path, result_files), strict=True):
        result = read_json(result_file, format_version=1)
        rows.append(table_row(sheet_row, result) | {"folder": str(result_file.parent)})
        plots.append(result_file.with_name("plot.png"))
    write_text(table, spreadsheet_csv(rows))
    write_text(report, cohort_page(rows, plots))
    for row in rows:
        if row["error"]:
            log.warning("not analysed: %r: %s", row["file"], row["error"])
    log.info("Report: %s", Path(report).resolve())
