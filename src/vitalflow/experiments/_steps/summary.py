"""Write an experiment's table, its page, and the comparison of its settings."""

import logging
from collections.abc import Collection

from vitalflow.experiments._contrasts import Contrast, contrast
from vitalflow.experiments._outcomes import Outcome, ranked_outcomes, table_rows
from vitalflow.experiments._page import experiment_page
from vitalflow.experiments._places import Places
from vitalflow.experiments._plan import Experiment, shown
from vitalflow.experiments._steps.jobs import FORMAT_VERSION
from vitalflow.files import write_json, write_text
from vitalflow.terminal.spreadsheet import spreadsheet_csv

log = logging.getLogger(__name__)


def write_summary(experiment: Experiment, places: Places, unmade: Collection[str] = ()) -> None:
    """Sum up the runs. `unmade` are outputs of jobs that failed or could not start; the comparison needs all."""
    outcomes = ranked_outcomes(experiment, places, unmade)
    contrasts = {figure: _contrasts(experiment, outcomes, figure) for figure in experiment.sweep.figures}
    write_text(places.table, spreadsheet_csv(table_rows(experiment, outcomes, places)))
    earlier_picks = [name for name in places.tested_runs() if name != experiment.pick]
    write_text(places.page, experiment_page(experiment, outcomes, contrasts, earlier_picks))
    if unmade:
        return
    stored = {figure: list(map(_as_stored, of_figure)) for figure, of_figure in contrasts.items()}
    about = {"format_version": FORMAT_VERSION, "data": experiment.data, "ranked_by": experiment.rank_by}
    write_json(places.comparison, {**about, "figures": stored})
    _say_the_best(experiment, outcomes, places)
    if experiment.pick and earlier_picks:
        log.warning("warning: the test has scored %s before, so it is no longer unseen", ", ".join(earlier_picks))


def _contrasts(experiment: Experiment, outcomes: list[Outcome], figure: str) -> list[Contrast]:
    """Compare the values of each setting that has several, and then their combinations."""
    runs = experiment.runs
    keys = tuple(key for key, value in runs[0].varied.items() if any(run.varied[key] != value for run in runs))
    groups = dict.fromkeys([*((key,) for key in keys), keys])
    higher_is_better = experiment.sweep.figures[figure].higher_is_better
    return [contrast(outcomes, group, figure, higher_is_better) for group in groups]


def _as_stored(compared: Contrast) -> dict[str, object]:
    return compared._asdict() | {"levels": [level._asdict() for level in compared.levels]}


def _say_the_best(experiment: Experiment, outcomes: list[Outcome], places: Places) -> None:
    label = experiment.sweep.figures[experiment.rank_by].label
    best = outcomes[0]
    if (value := best.value(experiment.rank_by)) is not None:
        settings = [f"{key} {shown(setting)}" for key, setting in best.run.varied.items()]
        described = ", ".join([*settings, f"seed {best.run.seed}"])
        log.info("best on validation: %s (%s), %s %.3f", best.run.name, described, label, value)
    for outcome in outcomes:
        if outcome.test and (tested := outcome.test[experiment.rank_by]["value"]) is not None:
            log.info("on the test: %s, %s %.3f", outcome.run.name, label, tested)
    if not experiment.pick:
        log.info("to score a run on the test, add `pick: %s` under `experiment`", best.run.name)
    log.info("table: %s", places.table)
