"""Analyse one row of a cohort exactly as the command line would."""

from pathlib import Path
from typing import Any

from vitalflow.cli._cohort.options import answer_of
from vitalflow.cli._cohort.sheet import CohortRow
from vitalflow.cli.main import command_module
from vitalflow.errors import InputError

PLOT = "plot.png"


def result_of(row: CohortRow, folder: Path, has_plot: bool) -> dict[str, Any]:
    """Return the command's JSON object, with a summary of one line. A failure is a result too, with the key "error".

    What the row does not name a place for goes to `folder`.
    """
    recording = row.recording
    try:
        options = _options_for(row, folder, has_plot)
    except InputError as error:
        return {"format_version": 1, "file": recording.file, "error": str(error)}
    answer = answer_of(recording.analysis, str(recording.path), options)
    first_line = answer.summary.partition("\n")[0]
    return {"format_version": 1, **answer.result, "file": recording.file, "summary": first_line}


def _options_for(row: CohortRow, folder: Path, has_plot: bool) -> list[str]:
    """Turn a row's cells into options. A command's module may add more through a function `sheet_options`."""
    recording = row.recording
    common = {"channel": recording.channel, "fs": recording.rate, "unit": recording.unit}
    options = [f"--{name}={value}" for name, value in common.items() if value]
    if has_plot:
        options.append(f"--plot={folder / PLOT}")
    sheet_options = getattr(command_module(recording.analysis), "sheet_options", None)
    if sheet_options and "age" not in row.options:
        options += sheet_options(recording, folder)
    for name, text in row.options.items():
        values = [value.strip() for value in text.split("+")] if name == "resp" else [text]
        options += [f"--{name}={value}" for value in values]
    return options
