"""Score every classifier with one person left out at a time, and under the paper's 10-fold protocol.

A classifier calls the level (rest, moderate or intense, as a number) of each 2 s window. A burst is 8 s of windows,
and takes their commonest call. The default is our own method.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import StratifiedKFold

from vitalflow.learn.metrics import estimate
from vitalflow.learn.splits import person_folds
from vitalflow.progress import progress
from vitalflow.studies.activity.default import default_tree
from vitalflow.studies.activity.features import PAPER_STATISTICS, STATISTICS, burst_modes
from vitalflow.studies.activity.metrics import ClassifierScores
from vitalflow.studies.activity.reference import papers_classifiers

_PAPERS_FOLDS = 10


def classifiers(rows: int, seed: int, settings: Mapping[str, Any] | None = None) -> dict[str, BaseEstimator]:
    """Return every classifier by name, not yet fitted, for a table of this many rows. The default comes first."""
    return {"default": default_tree(rows, **settings or {}), **papers_classifiers(rows, seed)}


def compare(table: pd.DataFrame, seed: int, settings: Mapping[str, Any] | None = None) -> dict[str, ClassifierScores]:
    """Score each classifier on the table, which has a row for each 2 s window. Intervals are drawn over people."""
    window_levels = table["level"].to_numpy()
    window_people = table["person"].to_numpy()
    burst_of_window = table["burst"].to_numpy()
    _, first_windows = np.unique(burst_of_window, return_index=True)
    burst_levels = window_levels[first_windows]
    burst_people = window_people[first_windows]

    folds_by_person = [np.flatnonzero(is_held_out) for is_held_out in person_folds(window_people)]
    papers_folds = _papers_folds(window_levels, seed)

    scores: dict[str, ClassifierScores] = {}
    is_right: dict[str, np.ndarray] = {}  # for each burst
    candidates = classifiers(len(table), seed, settings)
    for name, classifier in progress(candidates.items(), len(candidates), "classifiers"):
        features = _features_for(name, table)
        window_calls = _held_out_calls(classifier, features, window_levels, folds_by_person)
        ten_fold_calls = _held_out_calls(classifier, features, window_levels, papers_folds)
        burst_calls = burst_modes(burst_of_window, window_calls).levels
        is_right[name] = burst_calls == burst_levels
        scores[name] = {
            "burst_accuracy": estimate(is_right[name], burst_people, seed),
            "window_accuracy": (window_calls == window_levels).mean(),
            "ten_fold_accuracy": (ten_fold_calls == window_levels).mean(),
            "burst_confusion": confusion_matrix(burst_levels, burst_calls).tolist(),
        }
        if name != "default":
            defaults_lead = is_right["default"].astype(float) - is_right[name]
            scores[name]["default_less_this"] = estimate(defaults_lead, burst_people, seed)
    return scores


def _papers_folds(levels: np.ndarray, seed: int) -> list[np.ndarray]:
    """Return each fold's test rows. They are drawn at random, so one person's windows fall on both sides."""
    splitter = StratifiedKFold(_PAPERS_FOLDS, shuffle=True, random_state=seed)
    return [test_rows for _, test_rows in splitter.split(levels, levels)]


def _features_for(name: str, table: pd.DataFrame) -> np.ndarray:
    """Return the default's features of the accelerometer, or for any other classifier the paper's of each sensor."""
    if name == "default":
        return table[list(STATISTICS)].to_numpy()
    papers_columns = [column for column in table if column.endswith(PAPER_STATISTICS)]
    return table[papers_columns].to_numpy()


def _held_out_calls(
    classifier: BaseEstimator, features: np.ndarray, levels: np.ndarray, folds: list[np.ndarray]
) -> np.ndarray:
    """Call each row's level with a copy of the classifier fitted to all other folds. A fold lists its rows."""
    calls = np.empty_like(levels)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the perceptron is given a fixed, small number of epochs
        for test_rows in folds:
            training_features = np.delete(features, test_rows, axis=0)
            training_levels = np.delete(levels, test_rows)
            fitted = clone(classifier).fit(training_features, training_levels)
            calls[test_rows] = fitted.predict(features[test_rows])
    return calls
