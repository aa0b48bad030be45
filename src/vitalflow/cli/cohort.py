"""Analyse one row of a sample sheet exactly as the command line would.

A sample sheet is the user's table of recordings, each with the command to run on it. A cohort is all of its rows.
"""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

from vitalflow.cli.main import build_parser, command_module
from vitalflow.errors import InputError
from vitalflow.studies import SIGNAL_COMMANDS
from vitalflow.studies.sheet import SheetRow
from vitalflow.terminal.analysis import analyse_file

_SHEET_COLUMNS = ("file", "analysis", "subject", "label")  # those that the cohort's table repeats


def analyse_row(row: SheetRow, folder: Path) -> dict[str, Any]:
    """Run the row's command on its file, and return the command's JSON object with a summary of one line.

    Outputs such as the plot go to `folder`. A failure is a result too, with the key "error".
    """
    try:
        options = _options_for(row, folder)
    except InputError as error:
        return {"format_version": 1, "file": row.file, "error": str(error)}
    words = [row.analysis, *options, "--", str(row.path)]
    # `position` is the file's place among a command's files, by which outputs are numbered.
    args = build_parser(row.analysis).parse_args(words, argparse.Namespace(position=0))
    result, summary = analyse_file(str(row.path), args)
    first_line = summary.partition("\n")[0]
    return {"format_version": 1, **result, "file": row.file, "summary": first_line}


def _options_for(row: SheetRow, folder: Path) -> list[str]:
    """Turn a row's cells into options. A command's module may add more through a function `sheet_options`."""
    common = {"channel": row.channel, "fs": row.rate, "unit": row.unit, "plot": folder / "plot.png"}
    options = [f"--{name}={value}" for name, value in common.items() if value]
    sheet_options = getattr(command_module(row.analysis), "sheet_options", None)
    if sheet_options:
        options += sheet_options(row, folder)
    return options


def table_row(row: SheetRow, result: dict[str, Any]) -> dict[str, Any]:
    """Flatten a row and its result into one row of the cohort's table.

    The sheet's columns come first, and then the result's single values. A list is given by its length, and where
    the command names a field to tally, also by a count for each value of that field, such as `windows_normal`.
    """
    cells: dict[str, Any] = {column: getattr(row, column) for column in _SHEET_COLUMNS}
    cells["error"] = result.get("error", "")
    cells["summary"] = ""  # holds the column's place
    cells["warnings"] = "; ".join(result.get("warnings", []))
    for key, value in result.items():
        if key in ("format_version", "warnings") or isinstance(value, dict):
            continue
        cells[key] = len(value) if isinstance(value, list) else value
        tallied_field = SIGNAL_COMMANDS[row.analysis].tallied.get(key)
        if tallied_field:
            states = [entry.get(tallied_field) for entry in value]
            cells |= Counter(f"{key}_{state}" for state in states if state)
    return cells
