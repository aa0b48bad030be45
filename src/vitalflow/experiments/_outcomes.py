"""Gather what became of each run, and lay that out as the table runs.csv."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from vitalflow.experiments._places import Places
from vitalflow.experiments._plan import Experiment, Run, shown
from vitalflow.experiments._steps.jobs import FORMAT_VERSION
from vitalflow.files import read_json
from vitalflow.learn.metrics import Estimate
from vitalflow.pipeline._job_times import measured_seconds

DONE = "done"
_DIGITS = 6


class Outcome(NamedTuple):
    run: Run
    status: str  # DONE, or why not
    validation: dict[str, Estimate]  # empty unless it is done
    test: dict[str, Estimate]  # empty unless it was picked
    seconds: float | None  # of its training, which it may share, and of its own job

    def value(self, figure: str) -> float | None:
        return self.validation[figure]["value"] if self.validation else None


def ranked_outcomes(experiment: Experiment, places: Places, unmade: Collection[str] = ()) -> list[Outcome]:
    """Return each run's outcome, the best on validation first. `unmade` are files that are missing or out of date."""
    sign = -1 if experiment.sweep.figures[experiment.rank_by].higher_is_better else 1

    def badness(outcome: Outcome) -> float:
        value = outcome.value(experiment.rank_by)
        return math.inf if value is None else sign * value

    return sorted((_outcome(run, experiment.pick, places, unmade) for run in experiment.runs), key=badness)


def _outcome(run: Run, pick: str | None, places: Places, unmade: Collection[str]) -> Outcome:
    def figures_in(path: str) -> dict[str, Estimate]:
        return {} if path in unmade or not Path(path).exists() else read_json(path, FORMAT_VERSION)["figures"]

    validation = figures_in(places.validation_scores(run.name))
    if not validation:
        return Outcome(run, _why_not_done(run, places), {}, {}, None)
    test = figures_in(places.test_scores(run.name)) if run.name == pick else {}
    times_s = [seconds for name in (run.training, run.name) if (seconds := measured_seconds(places.log(name)))]
    return Outcome(run, DONE, validation, test, sum(times_s) or None)


def _why_not_done(run: Run, places: Places) -> str:
    """Take the cause from the log of the first of the run's jobs that has failed."""
    for name in filter(None, (run.data, run.training, run.name)):
        log = Path(places.log(name))
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines() if log.exists() else []
        if any(line.endswith("] failed") or "] error: " in line for line in lines):
            return f"failed: {lines[-1].rpartition('] error: ')[2]}"
    return "not finished"


def table_rows(experiment: Experiment, outcomes: list[Outcome], places: Places) -> list[dict[str, Any]]:
    """Return a row for each run. Equal figures have one rank, and the test's columns exist only with a pick."""
    rows = []
    ranking = [outcome.value(experiment.rank_by) for outcome in outcomes]
    for outcome, ranked_value in zip(outcomes, ranking, strict=True):
        run = outcome.run
        row: dict[str, Any] = {
            "run": run.name,
            "rank": None if ranked_value is None else ranking.index(ranked_value) + 1,
        }
        row |= {key: value if isinstance(value, int | float) else shown(value) for key, value in run.varied.items()}
        row["seed"] = run.seed
        row |= _figure_cells(experiment, "validation", outcome.validation)
        if experiment.pick:
            row |= _figure_cells(experiment, "test", outcome.test)
        row["seconds"] = outcome.seconds and round(outcome.seconds, 1)
        row["status"] = outcome.status
        row["data"] = experiment.data
        row["folder"] = places.run(run.name) if outcome.status == DONE else None
        rows.append(row)
    return rows


def _figure_cells(experiment: Experiment, scored_on: str, figures: dict[str, Estimate]) -> dict[str, float | None]:
    values = {name: figures[name]["value"] if figures else None for name in experiment.sweep.figures}
    return {f"{scored_on}_{name}": value and round(value, _DIGITS) for name, value in values.items()}
