"""The page of a cohort: the recordings that a user has listed in a table, with a row of results for each."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vitalflow.drawing.page import Section, page

PLOTS_SHOWN = 200  # each is embedded in the page
_WHICH_ROW = ("row", "file", "analysis", "subject", "label")
_MOST_UNFOLDED_ROWS = 50


def cohort_page(
    rows: list[dict[str, Any]], plots: list[Path], doubts: Sequence[str] = (), methods: Sequence[str] = ()
) -> str:
    """Return a page with the rows that failed or are doubtful, the methods, and each row's summary and any plot.

    `doubts` are those about the sheet itself, and `methods` are paragraphs.
    """
    failed = [row for row in rows if row["error"]]
    doubtful = [row for row in rows if not row["error"] and row.get("doubts", row.get("warnings"))]
    sections = {"quality": _quality(len(rows), failed, doubtful, doubts)}
    if methods:
        sections["methods"] = Section("methods", "Methods")
        for paragraph in methods:
            sections["methods"].text(paragraph)
    sections["results"] = _results(rows, plots)
    introduction = f"{len(rows) - len(failed):,} of {len(rows):,} rows analysed."
    return page("vitalflow cohort", introduction, [section.html() for section in sections.values()], sections)


def _quality(
    count: int, failed: list[dict[str, Any]], doubtful: list[dict[str, Any]], doubts: Sequence[str]
) -> Section:
    section = Section("quality", "Quality")
    good = count - len(failed) - len(doubtful)
    section.text(f"Good: {good:,}. Doubtful: {len(doubtful):,}. Failed: {len(failed):,}.")
    for doubt in doubts:
        section.text(f"In the sheet, {doubt}")
    _add_rows(section, "Not analysed.", failed, ("error",))
    _add_rows(section, "Doubtful: look at these before you use them.", doubtful, ("usable_share", "doubts"))
    return section


def _results(rows: list[dict[str, Any]], plots: list[Path]) -> Section:
    section = Section("results", "Results")
    section.text("table.csv has every figure, and dictionary.csv the meaning of its columns and of the long tables'.")
    _add_rows(section, "Analysed.", [row for row in rows if not row["error"]], ("summary", "warnings"))
    drawn = [(row, plot) for row, plot in zip(rows, plots, strict=True) if plot.exists()]
    for row, plot in drawn[:PLOTS_SHOWN]:
        part = f", from {row['from_s']:g} to {row['to_s']:g} s" if row.get("to_s") else ""
        section.image(plot.read_bytes(), f"{row['file']}{part}: {row['summary']}")
    if len(drawn) > PLOTS_SHOWN:
        section.text(f"Plots after the first {PLOTS_SHOWN} are in the folders named in table.csv.")
    elif not drawn and len(rows) > PLOTS_SHOWN:
        section.text("So large a sheet has no plots, unless you add cohort_plots=all to --config.")
    return section


def _add_rows(section: Section, caption: str, rows: list[dict[str, Any]], further: tuple[str, ...]) -> None:
    """Add a table of the rows, if there are any, without the columns that all leave empty."""
    columns = [column for column in _WHICH_ROW + further if any(row.get(column, "") != "" for row in rows)]
    if rows:
        cells = [[row.get(column, "") for column in columns] for row in rows]
        section.table(caption, columns, cells, folded=len(rows) > _MOST_UNFOLDED_ROWS and "summary" in further)
