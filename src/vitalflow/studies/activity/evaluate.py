"""Score every classifier under the paper's 10-fold protocol, and with one person left out at a time."""

import warnings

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


def classifiers(rows: int, seed: int) -> dict[str, BaseEstimator]:
    return {"default": default_tree(rows), **papers_classifiers(rows, seed)}


def compare(table: pd.DataFrame, seed: int) -> dict[str, ClassifierScores]:
    level, people, burst = (table[key].to_numpy() for key in ("level", "person", "burst"))
    by_person = [np.flatnonzero(held) for held in person_folds(people)]
    at_random = [test for _, test in StratifiedKFold(10, shuffle=True, random_state=seed).split(level, level)]
    papers = [column for column in table if column.endswith(PAPER_STATISTICS)]
    firsts = np.unique(burst, return_index=True)[1]
    scores: dict[str, ClassifierScores] = {}
    right: dict[str, np.ndarray] = {}
    for name, classifier in progress(classifiers(len(table), seed).items(), 8, "classifiers"):
        values = table[list(STATISTICS) if name == "default" else papers].to_numpy()
        unseen, mixed = (_held_out_calls(classifier, values, level, folds) for folds in (by_person, at_random))
        called = burst_modes(burst, unseen)[1]
        right[name] = called == level[firsts]
        scores[name] = {
            "burst_accuracy": estimate(right[name], people[firsts], seed),
            "window_accuracy": (unseen == level).mean(),
            "ten_fold_accuracy": (mixed == level).mean(),
            "burst_confusion": confusion_matrix(level[firsts], called).tolist(),
        }
        if name != "default":
            scores[name]["default_less_this"] = estimate(1.0 * right["default"] - right[name], people[firsts], seed)
    return scores


def _held_out_calls(
    classifier: BaseEstimator, values: np.ndarray, level: np.ndarray, folds: list[np.ndarray]
) -> np.ndarray:
    calls = np.empty_like(level)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for test in folds:
            calls[test] = (
                clone(classifier).fit(np.delete(values, test, 0), np.delete(level, test)).predict(values[test])
            )
    return calls
