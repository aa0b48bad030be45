"""The jobs of an experiment's runs. Each hands its work to the study's `_experiment.py`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vitalflow.files import StrPath, write_json
from vitalflow.learn._shards import Running
from vitalflow.studies._trial import Trial, jobs_of

FORMAT_VERSION = 1


def prepare(study: str, sources: Sequence[str], outputs: Sequence[str], settings: dict[str, Any], seed: int) -> None:
    jobs_of(study).prepare(list(sources), Path(outputs[0]).parent, settings, seed)


def train(study: str, trial: Trial, outputs: Sequence[str], running: Running) -> None:
    jobs_of(study).train(trial, Path(outputs[0]).parent, running)


def finish_and_validate(study: str, trial: Trial, trained: Sequence[str], scores_json: StrPath) -> None:
    """Write a run's model, and beside it its settings and its figures on validation."""
    folder = Path(scores_json).parent
    jobs_of(study).finish(trial, Path(trained[0]).parent, folder)
    _write_scores(study, trial, folder, "validation", scores_json)


def score_on_test(study: str, trial: Trial, model_files: Sequence[str], scores_json: StrPath) -> None:
    _write_scores(study, trial, Path(model_files[0]).parent, "test", scores_json)


def _write_scores(study: str, trial: Trial, folder: Path, scored_on: str, path: StrPath) -> None:
    figures = jobs_of(study).score(trial, folder, on_test=scored_on == "test")
    about = {"study": study, "settings": trial.settings, "seed": trial.seed, "split_seed": trial.split_seed}
    write_json(path, {"format_version": FORMAT_VERSION, **about, "scored_on": scored_on, "figures": figures})
