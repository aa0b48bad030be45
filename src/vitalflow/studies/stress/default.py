"""The default: a linear classifier on a few physiological summaries, absolute or as changes from a baseline."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression

from vitalflow.learn.splits import person_folds
from vitalflow.studies.stress._table import INNER_FOLDS, feature_columns
from vitalflow.studies.stress.model import MAX_DEVIATIONS, Classifier, stress_probability

_SUMMARIES = ("breathing_focus", "breathing_rate", "coherence", "heart_rate", "hf", "lf", "rmssd", "sdnn", "t_wave")
THREE_HRV_NUMBERS = [f"summary: {name}" for name in ("heart_rate", "rmssd", "sdnn")]
# Pools of features, of which the training people choose how many and which.
CANDIDATES = [[f"summary: {name}" for name in _SUMMARIES]]
SIZES = (1, 2, 4, 9)
COSTS = (0.1, 1.0, 10.0)
Fit = Callable[[pd.DataFrame, list[str]], Classifier]


def fit_logistic(table: pd.DataFrame, features: list[str], cost: float = 1.0) -> Classifier:
    return _fit_linear(LogisticRegression(C=cost, class_weight="balanced"), table, features)


def fit_discriminant(table: pd.DataFrame, features: list[str]) -> Classifier:
    """Its probability has the logistic form too, and it needs fewer people."""
    return _fit_linear(LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=[0.5, 0.5]), table, features)


def _fit_linear(estimator: Any, table: pd.DataFrame, features: list[str]) -> Classifier:
    values = table[features].to_numpy()
    mean, scale = values.mean(axis=0), values.std(axis=0) + 1e-9
    fitted = estimator.fit(((values - mean) / scale).clip(-MAX_DEVIATIONS, MAX_DEVIATIONS), table["stress"].to_numpy())
    return {
        "kind": "logistic",
        "features": features,
        "mean": mean,
        "scale": scale,
        "weights": fitted.coef_[0],
        "intercept": fitted.intercept_[0],
    }


def strongest_first(table: pd.DataFrame, features: list[str]) -> list[str]:
    """By how far apart the two conditions' means are, in standard deviations."""
    values, stress = table[features].to_numpy(), table["stress"].to_numpy(bool)
    apart = np.abs(values[stress].mean(axis=0) - values[~stress].mean(axis=0)) / (values.std(axis=0) + 1e-9)
    return [features[index] for index in np.argsort(-apart, kind="stable")]


def fit_default(table: pd.DataFrame, seed: int) -> Classifier:
    """Choose features, classifier and penalty by balanced Brier score over folds of people, then fit on everyone."""
    folds = [(table[~held], table[held]) for held in person_folds(table["person"].to_numpy(), INNER_FOLDS, seed)]
    counts = table["stress"].value_counts()
    fits: list[Fit] = [*(partial(fit_logistic, cost=cost) for cost in COSTS), fit_discriminant]

    def fitted(rows: pd.DataFrame, pool: list[str], size: int, fit: Fit) -> Classifier:
        return fit(rows, strongest_first(rows, pool)[:size])

    def loss(setting: tuple[list[str], int, Fit]) -> float:
        return sum(
            (
                (stress_probability(fitted(train, *setting), test) - test["stress"]) ** 2 / test["stress"].map(counts)
            ).sum()
            for train, test in folds
        )

    return fitted(table, *min(product(CANDIDATES, SIZES, fits), key=loss))


def against_baseline(table: pd.DataFrame) -> pd.DataFrame:
    """Each person's first calm minute becomes their baseline and leaves the table; the rest become changes from it."""
    columns = feature_columns(table)
    baselines = table[~table["stress"]].groupby("person").head(1)
    rest = table.drop(baselines.index)
    rest = rest[rest["person"].isin(baselines["person"])].copy()
    rest[columns] -= baselines.set_index("person").loc[rest["person"], columns].to_numpy()
    return rest
