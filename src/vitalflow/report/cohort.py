"""A cohort's table and page."""

from pathlib import Path
from typing import Any

from vitalflow.drawing.page import Section, page
from vitalflow.terminal.spreadsheet import spreadsheet_csv as spreadsheet_csv

PLOTS_SHOWN = 200


def cohort_page(rows: list[dict[str, Any]], plots: list[Path]) -> str:
    def table(caption: str, keys: list[str], shown: list[dict[str, Any]]) -> None:
        section.table(caption, keys, [[row[key] for key in keys] for row in shown])

    section, failed = Section("results", "Results"), [row for row in rows if row["error"]]
    if failed:
        table("Not analysed.", ["file", "analysis", "error"], failed)
    table(
        "Analysed.",
        ["file", "analysis", "subject", "label", "summary", "warnings"],
        [r for r in rows if not r["error"]],
    )
    for row, plot in list(zip(rows, plots, strict=True))[:PLOTS_SHOWN]:
        if plot.exists():
            section.image(plot.read_bytes(), f"{row['file']}: {row['summary']}")
    if len(rows) > PLOTS_SHOWN:
        section.text(f"Plots after the first {PLOTS_SHOWN} are in the folders named in table.csv.")
    return page("vitalflow cohort", f"{len(rows) - len(failed)} of {len(rows)} rows analysed.", [section.html()])
