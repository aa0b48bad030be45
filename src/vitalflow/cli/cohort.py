"""Analyse one row of a sample sheet exactly as the command line would."""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

from vitalflow.cli.main import build_parser, command_module
from vitalflow.errors import InputError
from vitalflow.studies import SIGNAL_COMMANDS
from vitalflow.studies.sheet import SheetRow
from vitalflow.terminal.analysis import analyse_file


def analyse_row(row: SheetRow, folder: Path) -> dict[str, Any]:
    """Outputs such as the plot go to `folder`. A failure is a result too."""
    options = {"channel": row.channel, "fs": row.rate, "unit": row.unit, "plot": folder / "plot.png"}
    words = [f"--{name}={value}" for name, value in options.items() if value]
    if own_options := getattr(command_module(row.analysis), "sheet_options", None):
        try:
            words += own_options(row, folder)
        except InputError as error:
            return {"format_version": 1, "file": row.file, "error": str(error)}
    args = build_parser(row.analysis).parse_args(
        [row.analysis, *words, "--", str(row.path)], argparse.Namespace(position=0)
    )
    result, summary = analyse_file(str(row.path), args)
    return {"format_version": 1, **result, "file": row.file, "summary": summary.partition("\n")[0]}


def table_row(row: SheetRow, result: dict[str, Any]) -> dict[str, Any]:
    """The sheet's columns, then the result's single values and the size or tally of its lists."""
    cells: dict[str, Any] = {key: getattr(row, key) for key in ("file", "analysis", "subject", "label")}
    cells |= {"error": result.get("error", ""), "summary": "", "warnings": "; ".join(result.get("warnings", []))}
    for key, value in result.items():
        if key in ("format_version", "warnings") or isinstance(value, dict):
            continue
        cells[key] = len(value) if isinstance(value, list) else value
        if field := SIGNAL_COMMANDS[row.analysis].tallied.get(key):
            cells |= Counter(f"{key}_{item[field]}" for item in value if item.get(field))
    return cells
