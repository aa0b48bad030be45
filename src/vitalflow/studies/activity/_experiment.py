"""The jobs of an experiment on activity. `studies/_trial.py` says what each does."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vitalflow.files import read_json, write_bytes
from vitalflow.learn._shards import Running
from vitalflow.learn.metrics import estimate
from vitalflow.studies._trial import Figures, Trial, is_tested, validation_folds
from vitalflow.studies.activity._model import load_tree, save_tree
from vitalflow.studies.activity._table import load_table
from vitalflow.studies.activity.default import fit_default
from vitalflow.studies.activity.features import STATISTICS, burst_modes


def prepare(sources: list[str], folder: Path, settings: dict[str, Any], seed: int) -> None:
    from vitalflow.studies.activity._steps.features import write_features  # a fit need not depend on the readers

    write_features(
        source_path=sources[0],
        is_sheet=bool(settings["sheet"]),
        table_path=folder / "features.csv",
        arff_path=folder / "features.arff",
        bursts_path=folder / "bursts.npz",
        account_path=folder / "account.json",
    )


def train(trial: Trial, folder: Path, running: Running) -> None:
    _, account_json = trial.data
    tree = fit_default(_table(trial, of_test=False), trial.settings["default"])
    save_tree(folder / "model.json", tree, read_json(account_json)["data"])


def finish(trial: Trial, trained: Path, folder: Path) -> None:
    write_bytes(folder / "model.json", (trained / "model.json").read_bytes())


def score(trial: Trial, folder: Path, on_test: bool) -> Figures:
    """Score the tree on the tested people, or its recipe on folds of the others."""
    table = _table(trial, on_test)
    features = table[list(STATISTICS)].to_numpy()
    levels = table["level"].to_numpy()
    people = table["person"].to_numpy()
    if on_test:
        calls = load_tree(folder).classify(features)
    else:
        calls = np.empty_like(levels)
        for is_held_out in validation_folds(people, trial):
            tree = fit_default(table[~is_held_out], trial.settings["default"])
            calls[is_held_out] = tree.classify(features[is_held_out])
    _, first_windows, burst_of_window = np.unique(table["burst"], return_index=True, return_inverse=True)
    is_burst_right = burst_modes(burst_of_window, calls).levels == levels[first_windows]
    return {
        "burst_accuracy": estimate(is_burst_right, people[first_windows], trial.split_seed),
        "window_accuracy": estimate(calls == levels, people, trial.split_seed),
    }


def _table(trial: Trial, of_test: bool) -> pd.DataFrame:
    """Read the windows of the tested people, or of the others."""
    everyone = load_table(trial.data[0])
    return everyone[is_tested(everyone["person"].to_numpy(), trial) == of_test]
