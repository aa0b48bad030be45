"""Gather the results of a sample sheet (the user's table of recordings to analyse) into tables and one page."""

import logging
from collections.abc import Iterable
from pathlib import Path

from vitalflow.cli._cohort.batches import read_plan
from vitalflow.cli._cohort.options import about
from vitalflow.cli._cohort.sheet import CohortRow
from vitalflow.cli._cohort.tables import EPOCHS, long_tables
from vitalflow.cli._cohort.writing import write_tables
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.studies._list import ANALYSES
from vitalflow.studies.sheet import SheetRow

log = logging.getLogger(__name__)


def write_cohort(sheet: list[SheetRow], result_files: Iterable[StrPath], table: StrPath, report: StrPath) -> None:
    """Write the tables and the page, and warn of rows that failed. Each row's plot lies beside its result."""
    write_tables([CohortRow.of(row) for row in sheet], result_files, table, report, doubts=())


def write_planned_cohort(plans: StrPath, table: StrPath, report: StrPath) -> None:
    plan = read_plan(plans)
    folder = Path(table).parent
    result_files = [folder / "rows" / key / "result.json" for key in plan.keys]
    for result_file in result_files:
        if not result_file.exists():
            raise InputError(f"{result_file} is gone: run the cohort again with --forceall")
    write_tables(plan.rows, result_files, table, report, plan.doubts)
    _remove_earlier_tables(folder, long_tables(plan.rows))


def _remove_earlier_tables(folder: Path, current: list[str]) -> None:
    """Remove the long tables of analyses that the sheet no longer has, which would pass for this run's."""
    others = [path for path in folder.glob("*.csv") if path.stem not in (*current, "table", "dictionary")]
    if others:  # only then is every command loaded
        ours = {EPOCHS, *(table for analysis in ANALYSES for table in about(analysis).tables)}
        for path in others:
            if path.stem in ours:
                path.unlink()
