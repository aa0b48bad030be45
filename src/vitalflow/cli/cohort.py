"""Analyse one row of a sample sheet exactly as the command line would.

A sample sheet is the user's table of recordings, each with the command to run on it. A cohort is all of its rows.
"""

from pathlib import Path
from typing import Any

from vitalflow.cli._cohort.running import result_of
from vitalflow.cli._cohort.sheet import CohortRow
from vitalflow.cli._cohort.tables import OF_THE_SHEET
from vitalflow.studies import SIGNAL_COMMANDS
from vitalflow.studies.sheet import SheetRow
from vitalflow.terminal._figures import flat_figures


def analyse_row(row: SheetRow, folder: Path) -> dict[str, Any]:
    """Run the row's command on its file, and return the command's JSON object with a summary of one line.

    Outputs such as the plot go to `folder`. A failure is a result too, with the key "error".
    """
    return result_of(CohortRow.of(row), folder, has_plot=True)


def table_row(row: SheetRow, result: dict[str, Any]) -> dict[str, Any]:
    """Flatten a row and its result: the sheet's columns, and then the result's single values under flat names.

    A list is given by its length, and where the command names a field to tally, also by a count for each value of
    that field, such as `windows_normal`.
    """
    cells: dict[str, Any] = {column: getattr(row, column) for column in OF_THE_SHEET}
    cells["error"] = result.get("error", "")
    cells["summary"] = ""  # holds the column's place
    cells["warnings"] = "; ".join(result.get("warnings", []))
    figures = {key: value for key, value in result.items() if key not in ("format_version", "warnings")}
    return cells | flat_figures(figures, SIGNAL_COMMANDS[row.analysis].tallied)
