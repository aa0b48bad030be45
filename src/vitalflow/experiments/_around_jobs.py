"""What the workflow's own process does before and after an experiment's jobs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vitalflow.experiments._places import Places
from vitalflow.experiments._plan import Experiment
from vitalflow.pipeline._workflow_run import _say


@contextmanager
def around_jobs(experiment: Experiment, places: Places, jobs: list[Any], is_dry_run: bool) -> Iterator[None]:
    """Say what the experiment holds, and if any job fails, sum up the other runs all the same."""
    runs = len(experiment.runs)
    trainings = len({run.training for run in experiment.runs})
    _say(f"Experiment {experiment.name}: runs: {runs}, trainings among them: {trainings}.")
    for key in experiment.idle_keys:
        _say(f"warning: {key} changes nothing in these runs")
    try:
        yield
    except Exception:
        unmade = {str(output) for job in jobs if not job.dag.finished(job) for output in job.output}
        if unmade and not is_dry_run:
            _sum_up_without(experiment, places, unmade)
        raise


def _sum_up_without(experiment: Experiment, places: Places, unmade: set[str]) -> None:
    from vitalflow.experiments._steps.summary import write_summary  # which loads SciPy and Matplotlib

    Path(places.comparison).unlink(missing_ok=True)  # so that the next run knows the summary to be unfinished
    write_summary(experiment, places, unmade)
    _say(f"Not every run has ended well. {places.table} and report.html beside it show the others, and each cause.")
