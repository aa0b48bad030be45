"""Share a cohort's rows out among jobs, since a job for each would take longer to start than most rows take to analyse.

A row is known by a key: a digest of what decides its result. A batch is known by a digest of its rows' keys, and its
plan is kept, so that its rows stay together when others come and go. New rows therefore make a new batch.
"""

import json
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from vitalflow.cli._cohort.sheet import READ_OPTIONS, Cohort, CohortRow
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_bytes
from vitalflow.pipeline._content_keys import content_keys
from vitalflow.pipeline._short_digest import short_digest
from vitalflow.studies.sheet import SheetRow

FORMAT_VERSION = 1
MOST_PLOTTED_ROWS = 200  # a larger sheet has no plots unless they are asked for: one costs as much as twenty short rows
# A batch's work, in short rows.
_MOST_WORK = 750
_PLOT_WORK = 20
_BYTES_PER_WORK = 200_000
_TABLE_PLAN = "table"


class Plan(NamedTuple):
    """What one job does: analyse these rows, or gather them."""

    rows: list[CohortRow]
    keys: list[str]
    has_plots: bool = False
    doubts: tuple[str, ...] = ()


class _Written(NamedTuple):
    batches: list[str]
    digest: str  # of the table's plan


def plan_cohort(cohort: Cohort, folder: StrPath, plots: str) -> _Written:
    """Write the plan of each batch and of the table into `folder`. `plots` is all, none or auto."""
    has_plots = plots == "all" or (plots == "auto" and len(cohort.rows) <= MOST_PLOTTED_ROWS)
    files = _files_of(cohort.rows)
    keys = [_key(row, content, plots) for row, content in zip(cohort.rows, content_keys(files), strict=True)]
    row_of_key = dict(zip(keys, cohort.rows, strict=True))
    plans = dict(_kept_plans(Path(folder), row_of_key))
    planned = {key for plan in plans.values() for key in plan.keys}
    files_of_key = dict(zip(keys, files, strict=True))
    work = {key: _work(files_of_key[key], has_plots) for key in row_of_key if key not in planned}
    for batch in _batches(work, row_of_key):
        plans[short_digest(batch)] = Plan([row_of_key[key] for key in batch], batch, has_plots)
    for name, plan in plans.items():
        _write(Path(folder, f"{name}.json"), plan._replace(rows=list(map(_bare, plan.rows))))
    table = Plan(cohort.rows, keys, doubts=tuple(cohort.doubts))
    _write(Path(folder, f"{_TABLE_PLAN}.json"), table)
    said = [list(row.typed.items()) for row in cohort.rows]
    return _Written(sorted(plans), short_digest([said, keys]))


def _files_of(rows: list[CohortRow]) -> list[list[Path]]:
    """List for each row the files that its result depends on."""

    @cache
    def with_its_parts(path: Path, may_be_folder: bool) -> list[Path]:
        return [path] if may_be_folder and path.is_dir() else SheetRow(0, path, "").files

    files = []
    for row in rows:
        named = [Path(row.options[name]) for name in READ_OPTIONS if name in row.options]
        further = [file for path in named if path.is_absolute() for file in with_its_parts(path, True)]
        files.append(with_its_parts(row.recording.path, False) + further)
    return files


def _key(row: CohortRow, content: str, plots: str) -> str:
    """Name a row by what decides its result, so that a change to its group or its place reruns nothing."""
    recording = row.recording
    choice = (recording.channel, recording.unit, recording.rate, recording.age)
    breathing = (recording.respiration, recording.reference)
    return short_digest([recording.file, recording.analysis, choice, breathing, row.options, content, plots == "all"])


def _bare(row: CohortRow) -> CohortRow:
    return CohortRow(replace(row.recording, line=0, subject="", label=""), {}, row.options)


def _work(files: list[Path], has_plot: bool) -> float:
    return 1 + _PLOT_WORK * has_plot + sum(map(os.path.getsize, files)) / _BYTES_PER_WORK


def _kept_plans(folder: Path, row_of_key: dict[str, CohortRow]) -> Iterator[tuple[str, Plan]]:
    """Yield the earlier batches with those of their rows that are still wanted, and forget any that has none."""
    taken: set[str] = set()
    for path in sorted(folder.glob("?" * 16 + ".json")):
        try:
            stored = read_json(path, FORMAT_VERSION)
            keys = [key for key in stored["keys"] if key in row_of_key and key not in taken]
        except (InputError, KeyError):  # its rows are then analysed again
            keys = []
        if keys:
            taken.update(keys)
            yield path.stem, Plan([row_of_key[key] for key in keys], keys, stored["has_plots"])
        else:
            path.unlink(missing_ok=True)


def _batches(work: dict[str, float], row_of_key: dict[str, CohortRow]) -> Iterator[list[str]]:
    """Divide new rows evenly. A batch has one analysis, so that a new model reruns no other's rows.

    Rows that teach one profile stay together, in their order.
    """

    def kind_of(key: str) -> tuple[str, str]:
        return row_of_key[key].recording.analysis, row_of_key[key].options.get("profile", "")

    for (_, profile), of_kind in groupby(sorted(work, key=kind_of), kind_of):
        keys = list(of_kind)
        total = sum(work[key] for key in keys)
        count = 1 if profile else -(-total // _MOST_WORK)
        count += count > 1 and count % 2  # cores come in pairs
        batches: dict[int, list[str]] = {}
        done = 0.0
        for key in keys:
            batches.setdefault(int(done * count / total), []).append(key)
            done += work[key]
        yield from batches.values()


def _write(path: Path, plan: Plan) -> None:
    rows = [[{**vars(row.recording), "path": str(row.recording.path)}, row.typed, row.options] for row in plan.rows]
    content = json.dumps({"format_version": FORMAT_VERSION, **plan._asdict(), "rows": rows}).encode()
    if not path.exists() or path.read_bytes() != content:
        write_bytes(path, content)


def read_plan(folder: StrPath, name: str = _TABLE_PLAN) -> Plan:
    stored = read_json(Path(folder, f"{name}.json"), FORMAT_VERSION)

    def row_of(recording: dict[str, Any], typed: dict[str, str], options: dict[str, str]) -> CohortRow:
        path = Path(recording.pop("path"))
        return CohortRow(SheetRow(path=path, **recording), typed, options)

    return Plan([row_of(*row) for row in stored["rows"]], stored["keys"], stored["has_plots"], tuple(stored["doubts"]))
