"""The commands as Python functions: on one file, or on a whole sample sheet."""

import logging
import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vitalflow.cli._cohort.options import answer_of, options_of
from vitalflow.cli._cohort.running import result_of
from vitalflow.cli._cohort.sheet import Cohort, cohort_of, read_cohort
from vitalflow.cli._cohort.tables import ROWS, long_rows, long_tables, table_row
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.progress import progress
from vitalflow.recordings._moments import as_text
from vitalflow.studies._list import ANALYSES

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)


def analyse(
    file: StrPath, analysis: str, start: float | str | None = None, end: float | str | None = None, **options: Any
) -> dict[str, Any]:
    r"""Run any analysis command on a file, with any of its options, and return what `--json` would print.

    Parameters
    ----------
    file : str or Path
    analysis : str
        The command, such as "beats".
    start : float or str, optional
        As for `--from`: seconds, "5min", "23:10", or an annotation's name.
    end : float or str, optional
        As for `--to`.
    options : any
        The command's other options, with underscores for dashes: `epoch="5min"`, `miss_rate=0.02`, `plot="a.png"`.
        Give a list for one that may be repeated. `--start` is `clock_start`.

    Returns
    -------
    dict
        With the keys of the command's JSON, and its `warnings`, which are logged too. A list of windows, epochs or
        beats makes a table: `pandas.DataFrame(result["epochs"])`.

    Raises
    ------
    InputError
        If the file cannot be analysed, or the command has no such option.

    Examples
    --------
    >>> import pathlib, tempfile, vitalflow
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rr.csv")
    ...     _ = path.write_text("RR (ms)\n" + "790\n800\n810\n800\n" * 100)
    ...     result = vitalflow.analyse(path, "beats", start="1min", epoch="2min")
    >>> [(epoch["start_s"], epoch["heart_rate_bpm"]) for epoch in result["epochs"]]
    [(60.0, 75.0), (180.0, 75.0), (300.0, 75.0)]
    """
    if analysis not in ANALYSES:
        raise InputError(f"unknown analysis {analysis!r} (known: {', '.join(ANALYSES)})")
    words = []
    for keyword, given in ({"from": start, "to": end} | options).items():
        name = keyword.removeprefix("clock_").replace("_", "-")
        if name not in options_of(analysis):
            raise InputError(f"{analysis} has no option {keyword!r}: it has {', '.join(sorted(options_of(analysis)))}")
        values = given if isinstance(given, list | tuple) else [given]
        words += [f"--{name}={as_text(value)}" for value in values if value is not None]
    result = answer_of(analysis, os.fspath(file), words).result
    if "error" in result:
        raise InputError(f"{result['file']}: {result['error']}")
    for warning in result["warnings"]:
        log.warning("%s: %s", result["file"], warning)
    return result


def analyse_sheet(sheet: "StrPath | pd.DataFrame", table: str = "table", out: StrPath | None = None) -> "pd.DataFrame":
    r"""Analyse every row of a sample sheet, and return one of the cohort's tables.

    Parameters
    ----------
    sheet : str, Path or DataFrame
        With the columns `file` and `analysis`. The files of a DataFrame are relative to the working folder.
    table : str
        "table" for a row for each of the sheet's; or a long one, such as "epochs", "windows" or "beats".
    out : str or Path, optional
        A folder for the sounds of `separate`, which are otherwise not kept.

    Returns
    -------
    DataFrame
        With the columns of that CSV file of `vitalflow run cohort`. The sheet's own are text. A row that fails stops
        nothing: it has an `error`, and a warning counts such rows.

    Raises
    ------
    InputError
        If the sheet cannot be read, or its analyses have no such table.

    Examples
    --------
    >>> import pathlib, tempfile, pandas as pd, vitalflow
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rr.csv")
    ...     _ = path.write_text("RR (ms)\n" + "790\n800\n810\n800\n" * 100)
    ...     sheet = pd.DataFrame({"file": path, "analysis": "beats", "phase": ["rest", "task"], "start": [0, "2min"]})
    ...     table = vitalflow.analyse_sheet(sheet)
    >>> table[["phase", "hrv_rmssd_ms"]].round().values.tolist()
    [['rest', 10.0], ['task', 10.0]]
    """
    import pandas as pd

    cohort = _cohort_of_frame(sheet) if isinstance(sheet, pd.DataFrame) else read_cohort(sheet)
    known = [ROWS, *long_tables(cohort.rows)]
    if table not in known:
        raise InputError(f"this sheet has no table {table!r}: it has {', '.join(known)}")
    for doubt in cohort.doubts:
        log.warning("%s", doubt)
    rows: list[dict[str, Any]] = []
    errors = []
    for number, row in enumerate(progress(cohort.rows, len(cohort.rows), "rows"), 1):
        if out or "out" in row.options or "out" not in options_of(row.recording.analysis):
            result = result_of(row, Path(out or ".", f"row-{number}"), has_plot=False)
        else:
            with tempfile.TemporaryDirectory(prefix="vitalflow-") as folder:
                result = result_of(row, Path(folder), has_plot=False)
            result = {
                key: value for key, value in result.items() if not (isinstance(value, str) and value.startswith(folder))
            }
        rows += [table_row(number, row, result)] if table == ROWS else long_rows(table, number, row, result)
        if "error" in result:
            errors.append(f"{row.recording.file}: {result['error']}")
    if errors:
        log.warning("%d of %d rows failed, the first with %s", len(errors), len(cohort.rows), errors[0])
    return pd.DataFrame(rows)


def _cohort_of_frame(frame: "pd.DataFrame") -> Cohort:
    cells = frame.astype(object).where(frame.notna(), "").map(as_text).to_numpy().tolist()
    lines = list(enumerate([list(map(str, frame.columns)), *cells], 1))
    try:
        return cohort_of(lines, Path())
    except InputError as error:
        raise InputError(f"the sheet: {error}") from error
