"""What a study's `_experiment.py` is given for one run of an experiment.

That module has up to four functions, each the work of one job:

- `prepare(sources, folder, settings, seed)` writes the prepared data, where an experiment needs its own;
- `train(trial, folder, running)` writes what takes long, which runs share unless they differ in its settings or seed;
- `finish(trial, trained, folder)` turns the folder `trained` into a model that the commands take;
- `score(trial, folder, on_test)` returns that model's figures on validation, or else on the test.
"""

from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from vitalflow.learn.metrics import Estimate
from vitalflow.learn.splits import person_folds

Figures = dict[str, Estimate]
_FOLDS = 5


class Trial(NamedTuple):
    data: list[str]  # the prepared files, in the order of the study's Sweep; or its sources, if it prepares none
    settings: dict[str, Any]  # those of the study that this job depends on
    seed: int  # of the training
    split_seed: int  # decides who is tested, and is the same in every run


def jobs_of(study: str) -> ModuleType:
    return import_module(f"vitalflow.studies.{study}._experiment")


def is_tested(people: np.ndarray, trial: Trial) -> np.ndarray:
    """Mark the rows of a fifth of the people, for a study whose main results cross-validate and have no test fold."""
    return next(person_folds(people, _FOLDS, trial.split_seed))


def validation_folds(people: np.ndarray, trial: Trial) -> Iterator[np.ndarray]:
    """Give masks of held-out rows that validate everyone once. The seed changes only who trains beside whom."""
    return person_folds(people, _FOLDS, trial.seed)
