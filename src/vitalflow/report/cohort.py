"""The page of a cohort: the recordings that a user has listed in a table, with a row of results for each."""

from pathlib import Path
from typing import Any

from vitalflow.drawing.page import Section, page, picked

PLOTS_SHOWN = 200  # each is embedded in the page
_FAILED_COLUMNS = ("file", "analysis", "error")
_ANALYSED_COLUMNS = ("file", "analysis", "subject", "label", "summary", "warnings")


def cohort_page(rows: list[dict[str, Any]], plots: list[Path]) -> str:
    """Return a page with the rows that failed, those that were analysed, and each row's plot if that file exists."""
    failed = [row for row in rows if row["error"]]
    analysed = [row for row in rows if not row["error"]]
    section = Section("results", "Results")
    if failed:
        section.table("Not analysed.", _FAILED_COLUMNS, [picked(row, _FAILED_COLUMNS) for row in failed])
    section.table("Analysed.", _ANALYSED_COLUMNS, [picked(row, _ANALYSED_COLUMNS) for row in analysed])

    rows_and_plots = list(zip(rows, plots, strict=True))
    for row, plot in rows_and_plots[:PLOTS_SHOWN]:
        if plot.exists():
            section.image(plot.read_bytes(), f"{row['file']}: {row['summary']}")
    if len(rows) > PLOTS_SHOWN:
        section.text(f"Plots after the first {PLOTS_SHOWN} are in the folders named in table.csv.")
    return page("vitalflow cohort", f"{len(analysed)} of {len(rows)} rows analysed.", [section.html()])
