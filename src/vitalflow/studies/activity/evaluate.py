"""The paper's classifiers under its 10-fold protocol, and with one person left out at a time."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import StratifiedKFold
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from vitalflow.learn.c45 import C45
from vitalflow.learn.metrics import estimate
from vitalflow.learn.splits import person_folds
from vitalflow.learn.tree import Tree
from vitalflow.progress import progress
from vitalflow.studies.activity.features import PAPER_STATISTICS, STATISTICS, burst_modes

ROWS_PER_LEAF_ROW = 1600  # the default's leaves hold at least this fraction of the data, so that none is one person's


def default_tree(rows: int) -> C45:
    return C45(confidence=0.1, min_leaf=max(2, rows // ROWS_PER_LEAF_ROW))


def fit_default(table: pd.DataFrame) -> Tree:
    """On the accelerometer alone, as the paper's final tree is."""
    return default_tree(len(table)).fit(table[list(STATISTICS)].to_numpy(), table["level"]).tree_


def classifiers(rows: int, seed: int) -> dict[str, Any]:
    perceptron = MLPClassifier(
        (16,), learning_rate_init=0.01, batch_size=min(256, rows // 2), max_iter=25, random_state=seed
    )
    return {
        "default": default_tree(rows),
        "j48": C45(),
        "cart": DecisionTreeClassifier(random_state=seed),
        "random_tree": DecisionTreeClassifier(criterion="entropy", max_features="log2", random_state=seed),
        "naive_bayes": GaussianNB(),
        "svm": make_pipeline(StandardScaler(), LinearSVC(dual=False)),
        "logistic_regression": make_pipeline(StandardScaler(), LogisticRegression()),
        "perceptron": make_pipeline(StandardScaler(), perceptron),
    }


def compare(table: pd.DataFrame, seed: int) -> dict[str, Any]:
    level, people, burst = (table[key].to_numpy() for key in ("level", "person", "burst"))
    by_person = [np.flatnonzero(held) for held in person_folds(people)]
    at_random = [test for _, test in StratifiedKFold(10, shuffle=True, random_state=seed).split(level, level)]
    papers = [column for column in table if column.endswith(PAPER_STATISTICS)]
    firsts, scores = np.unique(burst, return_index=True)[1], {}
    for name, classifier in progress(classifiers(len(table), seed).items(), 8, "classifiers"):
        values = table[list(STATISTICS) if name == "default" else papers].to_numpy()
        unseen, mixed = (_held_out_calls(classifier, values, level, folds) for folds in (by_person, at_random))
        called = burst_modes(burst, unseen)[1]
        scores[name] = {
            "burst_accuracy": estimate(called == level[firsts], people[firsts], seed),
            "window_accuracy": (unseen == level).mean(),
            "ten_fold_accuracy": (mixed == level).mean(),
            "burst_confusion": confusion_matrix(level[firsts], called),
        }
    return scores


def _held_out_calls(classifier: Any, values: np.ndarray, level: np.ndarray, folds: list[np.ndarray]) -> np.ndarray:
    calls = np.empty_like(level)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for test in folds:
            calls[test] = (
                clone(classifier).fit(np.delete(values, test, 0), np.delete(level, test)).predict(values[test])
            )
    return calls
