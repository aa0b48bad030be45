"""Our method: a linear classifier on a few physiological summaries, as they are or as changes from a baseline.

Each table here has a row for each minute, with its features and the columns `person` and `stress`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression

from vitalflow.learn.splits import person_folds
from vitalflow.studies.stress._table import INNER_FOLDS, feature_columns
from vitalflow.studies.stress.model import MAX_DEVIATIONS, Classifier, stress_probability

_SUMMARIES = ("breathing_focus", "breathing_rate", "coherence", "heart_rate", "hf", "lf", "rmssd", "sdnn", "t_wave")
THREE_HRV_NUMBERS = [f"summary: {name}" for name in ("heart_rate", "rmssd", "sdnn")]
# Pools of features. Cross-validation on the training people chooses a pool, and one of SIZES for how many to take.
CANDIDATES = [[f"summary: {name}" for name in _SUMMARIES]]
SIZES = (1, 2, 4, 9)
COSTS = (0.1, 1.0, 10.0)  # logistic regression's C: the lower, the stronger its penalty on the weights
Fit = Callable[[pd.DataFrame, list[str]], Classifier]
_LEAST_SD = 1e-9  # so that a constant feature does not divide by zero


class _Recipe(NamedTuple):
    """One way to make a classifier: take the `size` strongest features of a pool, and fit to them."""

    pool: list[str]
    size: int
    fit: Fit

    def fitted_to(self, table: pd.DataFrame) -> Classifier:
        features = strongest_first(table, self.pool)[: self.size]
        return self.fit(table, features)


def fit_logistic(table: pd.DataFrame, features: list[str], cost: float = 1.0) -> Classifier:
    """Fit a logistic regression in which both conditions weigh the same."""
    return _fit_linear(LogisticRegression(C=cost, class_weight="balanced"), table, features)


def fit_discriminant(table: pd.DataFrame, features: list[str]) -> Classifier:
    """Fit a shrunk linear discriminant. Its probability has the logistic form too, and it needs fewer people."""
    return _fit_linear(LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=[0.5, 0.5]), table, features)


def _fit_linear(estimator: Any, table: pd.DataFrame, features: list[str]) -> Classifier:
    """Fit a linear estimator of scikit-learn to the standardized features, and return its plain numbers."""
    values = table[features].to_numpy()
    mean = values.mean(axis=0)
    scale = values.std(axis=0) + _LEAST_SD
    standardized = ((values - mean) / scale).clip(-MAX_DEVIATIONS, MAX_DEVIATIONS)
    fitted = estimator.fit(standardized, table["stress"].to_numpy())
    return {
        "kind": "logistic",
        "features": features,
        "mean": mean,
        "scale": scale,
        "weights": fitted.coef_[0],
        "intercept": fitted.intercept_[0],
    }


def strongest_first(table: pd.DataFrame, features: list[str]) -> list[str]:
    """Sort the features by how far apart the two conditions' means are, in standard deviations."""
    values = table[features].to_numpy()
    is_stress = table["stress"].to_numpy(bool)
    difference = values[is_stress].mean(axis=0) - values[~is_stress].mean(axis=0)
    strength = np.abs(difference) / (values.std(axis=0) + _LEAST_SD)
    return [features[index] for index in np.argsort(-strength, kind="stable")]


def fit_default(
    table: pd.DataFrame, seed: int, sizes: Sequence[int] = SIZES, costs: Sequence[float] = COSTS
) -> Classifier:
    """Choose features, classifier and penalty by balanced Brier score over folds of people, then fit on everyone."""
    held_out_masks = person_folds(table["person"].to_numpy(), INNER_FOLDS, seed)
    folds = [(table[~is_held_out], table[is_held_out]) for is_held_out in held_out_masks]
    minutes_by_condition = table["stress"].value_counts()

    def balanced_brier_score(recipe: _Recipe) -> float:
        """Sum the squared errors of the held-out probabilities, so weighted that both conditions count the same."""
        fold_scores = []
        for train, test in folds:
            errors = stress_probability(recipe.fitted_to(train), test) - test["stress"]
            fold_scores.append((errors**2 / test["stress"].map(minutes_by_condition)).sum())
        return sum(fold_scores)

    fits: list[Fit] = [partial(fit_logistic, cost=cost) for cost in costs]
    fits.append(fit_discriminant)
    recipes = [_Recipe(pool, size, fit) for pool, size, fit in product(CANDIDATES, sizes, fits)]
    best = min(recipes, key=balanced_brier_score)
    return best.fitted_to(table)


def against_baseline(table: pd.DataFrame) -> pd.DataFrame:
    """Turn each minute's features into changes from that person's first calm minute.

    That minute leaves the table, and so does anyone who has no calm minute.
    """
    columns = feature_columns(table)
    calm_minutes = table[~table["stress"]]
    baselines = calm_minutes.groupby("person").head(1)
    others = table.drop(baselines.index)
    changes = others[others["person"].isin(baselines["person"])].copy()
    baseline_of_row = baselines.set_index("person").loc[changes["person"], columns]
    changes[columns] -= baseline_of_row.to_numpy()
    return changes
