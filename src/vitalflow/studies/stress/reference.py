"""The classifiers of Oscullo (2018), 5.6, under its protocol and under a nested one with whole people held out.

There are two: an SVM with a Gaussian kernel, and a fuzzy k-nearest-neighbour vote (kNN) on principal components. Each
is tuned over a grid of settings, in every space: a set of features that the paper tries together.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedShuffleSplit

from vitalflow.learn.fuzzy_knn import FuzzyKNN
from vitalflow.learn.splits import person_folds
from vitalflow.learn.svm_grid import fit_svm, grid_decisions
from vitalflow.progress import progress
from vitalflow.studies.stress._table import INNER_FOLDS, feature_columns
from vitalflow.studies.stress.features import available_spaces
from vitalflow.studies.stress.metrics import PaperProtocol, Setting
from vitalflow.studies.stress.model import Classifier

# The paper's grids: the kNN's k, and the SVM's kernel width and C.
NEIGHBOURS = range(3, 16)
GAMMAS = 2.0 ** np.arange(-15, 16)
COSTS = 2.0 ** np.arange(-5, 16)
KEPT_VARIANCE = 0.98  # by the principal components that the kNN is given
MAX_WINDOWS = 5  # per person and condition in training, which keeps the grid's cost in step with the people
_PAPERS_TEST_SHARE = 0.4
_CONSTANT_SD = 1e-12  # a feature with less is not scaled


class _Standardizer(NamedTuple):
    """Gives each feature a mean of 0 and a standard deviation of 1 in the training rows."""

    mean: np.ndarray
    scale: np.ndarray

    @classmethod
    def of(cls, train: np.ndarray) -> "_Standardizer":
        sd = train.std(axis=0)
        return cls(train.mean(axis=0), np.where(sd > _CONSTANT_SD, sd, 1))

    def apply(self, values: np.ndarray) -> np.ndarray:
        return (values - self.mean) / self.scale


class _Best(NamedTuple):
    space: str
    setting: Setting


def principal_axes(centred: np.ndarray) -> np.ndarray:
    """Return the fewest principal axes of (rows, features) that keep KEPT_VARIANCE, as (axes, features)."""
    _, singular_values, axes = np.linalg.svd(centred, full_matrices=False)
    variances = singular_values**2
    last_kept = np.searchsorted(np.cumsum(variances), KEPT_VARIANCE * variances.sum())
    return axes[: last_kept + 1]


def _knn_grid(train: np.ndarray, is_stress: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Return (values of k, test rows) of the vote for stress less a half. One fit serves every k."""
    axes = principal_axes(train)
    fitted = FuzzyKNN(NEIGHBOURS[-1], balanced=True).fit(train @ axes.T, is_stress)
    votes = fitted.staged_proba(test @ axes.T)  # (test rows, 1 to k neighbours, calm and stress)
    possible_ks = np.minimum(NEIGHBOURS, len(train))
    stress_votes = votes[:, possible_ks - 1, 1]
    return stress_votes.T - 0.5


def _svm_grid(train: np.ndarray, is_stress: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Return (pairs of gamma and cost, test rows) of the margin towards stress."""
    return grid_decisions(train, is_stress, test, GAMMAS, COSTS).reshape(-1, len(test))


def _fit_knn(train: np.ndarray, is_stress: np.ndarray, k: int) -> Classifier:
    axes = principal_axes(train)
    fitted = FuzzyKNN(k, balanced=True).fit(train @ axes.T, is_stress)
    return {"k": min(k, len(train)), "axes": axes, "points": fitted.points_, "memberships": fitted.memberships_}


def _fit_svm(train: np.ndarray, is_stress: np.ndarray, gamma: float, cost: float) -> Classifier:
    duals, intercept = fit_svm(train, is_stress, gamma, cost)
    is_support = duals != 0
    return {"gamma": gamma, "vectors": train[is_support], "duals": duals[is_support], "intercept": intercept}


@dataclass(frozen=True)
class Family:
    """One kind of classifier, with its settings. Both functions take standardized training rows and their labels."""

    settings: list[Setting]
    grid: Callable[..., np.ndarray]  # also takes test rows, and returns (settings, test rows); above 0 means stress
    fit: Callable[..., Classifier]  # also takes one setting, as keywords


FAMILIES = {
    "fuzzy_knn": Family([{"k": k} for k in NEIGHBOURS], _knn_grid, _fit_knn),
    "svm": Family([{"gamma": gamma, "cost": cost} for gamma, cost in product(GAMMAS, COSTS)], _svm_grid, _fit_svm),
}


class Search:
    """Tries every feature space with every setting of one family, on a table that has a row for each minute."""

    def __init__(self, kind: str, table: pd.DataFrame) -> None:
        self.kind = kind
        self.family = FAMILIES[kind]
        self.spaces = available_spaces(feature_columns(table))  # the columns of each
        self.values = {space: table[columns].to_numpy() for space, columns in self.spaces.items()}
        self.positive = table["stress"].to_numpy(bool)
        self.people = table["person"].to_numpy()

    def calls(self, train: np.ndarray, test: np.ndarray) -> np.ndarray:
        """Fit to the rows `train`, and return (spaces, settings, rows of `test`) of whether stress is called."""
        calls = []
        for values in self.values.values():
            standardizer = _Standardizer.of(values[train])
            train_values = standardizer.apply(values[train])
            test_values = standardizer.apply(values[test])
            decisions = self.family.grid(train_values, self.positive[train], test_values)
            calls.append(decisions > 0)
        return np.array(calls)

    def best(self, scores: np.ndarray) -> _Best:
        """Name the space and setting with the highest of (spaces, settings) scores. Of equals the first wins."""
        space_index, setting_index = np.unravel_index(scores.argmax(), scores.shape)
        return _Best(list(self.spaces)[space_index], self.family.settings[setting_index])


def paper_protocol(kind: str, table: pd.DataFrame, splits: int, seed: int) -> PaperProtocol:
    """Score as the paper does: on random 60/40 splits, reporting the best setting on those same splits.

    Only each recording's first minute is used.
    """
    search = Search(kind, table[table["minute"] == 0])
    is_stress = search.positive
    splitter = StratifiedShuffleSplit(splits, test_size=_PAPERS_TEST_SHARE, random_state=seed)
    accuracy_by_split = []
    for train, test in progress(splitter.split(is_stress, is_stress), splits, "splits"):
        is_right = search.calls(train, test) == is_stress[test]
        accuracy_by_split.append(is_right.mean(axis=2))
    accuracy = np.mean(accuracy_by_split, axis=0)  # (spaces, settings)
    space, setting = search.best(accuracy)
    by_space = dict(zip(search.spaces, accuracy.max(axis=1), strict=True))
    return {"accuracy": accuracy.max(), "space": space, **setting, "splits": splits, "by_space": by_space}


def fit_reference(kind: str, table: pd.DataFrame, seed: int) -> Classifier:
    """Choose the space and setting by balanced accuracy over folds of people, then fit on everyone given."""
    search = Search(kind, table.groupby(["person", "stress"]).head(MAX_WINDOWS))
    space, setting = search.best(_scores_on_unseen_people(search, seed))
    values = search.values[space]
    standardizer = _Standardizer.of(values)
    fitted = search.family.fit(standardizer.apply(values), search.positive, **setting)
    return {
        "kind": kind,
        "space": space,
        "features": search.spaces[space],
        "mean": standardizer.mean,
        "scale": standardizer.scale,
        **fitted,
    }


def _scores_on_unseen_people(search: Search, seed: int) -> np.ndarray:
    """Return (spaces, settings) of sensitivity plus specificity, which is twice the balanced accuracy."""
    is_stress = search.positive
    weights = np.where(is_stress, 1 / is_stress.sum(), 1 / (~is_stress).sum())
    scores_by_fold = []
    for is_held_out in person_folds(search.people, INNER_FOLDS, seed):
        is_right = search.calls(~is_held_out, is_held_out) == is_stress[is_held_out]
        scores_by_fold.append(is_right @ weights[is_held_out])
    return np.sum(scores_by_fold, axis=0)
