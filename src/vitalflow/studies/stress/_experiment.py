"""The jobs of an experiment on stress. `studies/_trial.py` says what each does."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.files import read_json, write_bytes, write_json
from vitalflow.learn._shards import Running
from vitalflow.learn.metrics import auc, bootstrap
from vitalflow.studies._trial import Figures, Trial, is_tested, validation_folds
from vitalflow.studies.stress._methods import METHODS
from vitalflow.studies.stress._steps.model import assemble_model
from vitalflow.studies.stress._table import MIN_PEOPLE, has_enough_people, load_table
from vitalflow.studies.stress.default import against_baseline, fit_default
from vitalflow.studies.stress.evaluate import _fit_of
from vitalflow.studies.stress.model import load_model, stress_probability
from vitalflow.studies.stress.paired import balanced_accuracy


def prepare(sources: list[str], folder: Path, settings: dict[str, Any], seed: int) -> None:
    from vitalflow.studies.stress._steps.features import write_features  # a fit need not depend on the readers

    write_features(
        source_path=sources[0],
        is_sheet=bool(settings["sheet"]),
        conditions=settings["conditions"],
        table_path=folder / "features.csv",
        account_path=folder / "account.json",
    )


def train(trial: Trial, folder: Path, running: Running) -> None:
    """Fit every method that a model holds, on all who are not tested."""
    features_csv, account_json = trial.data
    everyone = load_table(features_csv)
    table = everyone[~is_tested(everyone["person"].to_numpy(), trial)]
    if not has_enough_people(table):
        raise InputError(f"an experiment needs {MIN_PEOPLE} people with both conditions beside those tested: list more")
    changes = against_baseline(table)
    classifiers = {}
    for method in METHODS:
        rows = changes if method.endswith("with_baseline") else table
        fit = _fit_of(method, trial.seed, trial.settings["default"])
        classifiers[method] = fit(rows) if has_enough_people(rows) else None
    write_json(folder / "model.json", assemble_model(read_json(account_json), classifiers))


def finish(trial: Trial, trained: Path, folder: Path) -> None:
    write_bytes(folder / "model.json", (trained / "model.json").read_bytes())


def score(trial: Trial, folder: Path, on_test: bool) -> Figures:
    """Score the default without a baseline: the model on the tested people, or its recipe on folds of the others."""
    everyone = load_table(trial.data[0])
    table = everyone[is_tested(everyone["person"].to_numpy(), trial) == on_test]
    people = table["person"].to_numpy()
    if on_test:
        probability = stress_probability(load_model(folder)["default"], table)
    else:
        probability = np.empty(len(table))
        for is_held_out in validation_folds(people, trial):
            classifier = fit_default(table[~is_held_out], trial.seed, **trial.settings["default"])
            probability[is_held_out] = stress_probability(classifier, table[is_held_out])
    truth = table["stress"].to_numpy(bool)
    return {
        "balanced_accuracy": bootstrap(partial(balanced_accuracy, truth, probability), people, trial.split_seed),
        "auc": bootstrap(lambda rows: auc(truth[rows], probability[rows]), people, trial.split_seed),
    }
