"""The default: logistic regression on a few physiological summaries, absolute or as changes from a baseline."""

from itertools import product

import pandas as pd
from sklearn.linear_model import LogisticRegression

from vitalflow.learn.splits import person_folds
from vitalflow.studies.stress.data import INNER_FOLDS, feature_columns
from vitalflow.studies.stress.model import MAX_DEVIATIONS, Classifier, stress_probability

_ORDER = ("heart_rate", "breathing_rate", "rmssd", "t_wave", "sdnn", "lf", "hf", "breathing_focus", "coherence")
CANDIDATES = [[f"summary: {name}" for name in _ORDER[:count]] for count in (1, 2, 4, 9)]
COSTS = (0.1, 1.0, 10.0)
THREE_HRV_NUMBERS = [f"summary: {name}" for name in ("heart_rate", "rmssd", "sdnn")]


def fit_logistic(table: pd.DataFrame, features: list[str], cost: float = 1.0) -> Classifier:
    values = table[features].to_numpy()
    mean, scale = values.mean(axis=0), values.std(axis=0) + 1e-9
    deviations = ((values - mean) / scale).clip(-MAX_DEVIATIONS, MAX_DEVIATIONS)
    fitted = LogisticRegression(C=cost, class_weight="balanced").fit(deviations, table["stress"].to_numpy())
    return {
        "kind": "logistic",
        "features": features,
        "mean": mean,
        "scale": scale,
        "weights": fitted.coef_[0],
        "intercept": fitted.intercept_[0],
    }


def fit_default(table: pd.DataFrame, seed: int) -> Classifier:
    """Choose features and penalty by balanced Brier score over folds of people, then fit on everyone given."""
    folds = [(table[~held], table[held]) for held in person_folds(table["person"].to_numpy(), INNER_FOLDS, seed)]
    counts = table["stress"].value_counts()

    def loss(setting: tuple[list[str], float]) -> float:
        return sum(
            (
                (stress_probability(fit_logistic(train, *setting), test) - test["stress"]) ** 2
                / test["stress"].map(counts)
            ).sum()
            for train, test in folds
        )

    return fit_logistic(table, *min(product(CANDIDATES, COSTS), key=loss))


def against_baseline(table: pd.DataFrame) -> pd.DataFrame:
    """Each person's first calm minute becomes their baseline and leaves the table; the rest become changes from it."""
    columns = feature_columns(table)
    baselines = table[~table["stress"]].groupby("person").head(1)
    rest = table.drop(baselines.index)
    rest = rest[rest["person"].isin(baselines["person"])].copy()
    rest[columns] -= baselines.set_index("person").loc[rest["person"], columns].to_numpy()
    return rest
