"""The classifiers of Oscullo (2018), 5.6, under its protocol and under a nested one with whole people held out."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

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

NEIGHBOURS = range(3, 16)
GAMMAS = 2.0 ** np.arange(-15, 16)
COSTS = 2.0 ** np.arange(-5, 16)
KEPT_VARIANCE = 0.98
MAX_WINDOWS = 5  # per person and condition in training, which keeps the grid's cost in step with the people


def _standardizer(train: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    spread = train.std(axis=0)
    return train.mean(axis=0), np.where(spread > 1e-12, spread, 1)


def principal_axes(centred: np.ndarray) -> np.ndarray:
    _, singular, axes = np.linalg.svd(centred, full_matrices=False)
    return axes[: np.searchsorted(np.cumsum(singular**2), KEPT_VARIANCE * (singular**2).sum()) + 1]


def _knn_grid(train: np.ndarray, positive: np.ndarray, test: np.ndarray) -> np.ndarray:
    axes = principal_axes(train)
    votes = FuzzyKNN(NEIGHBOURS[-1], balanced=True).fit(train @ axes.T, positive).staged_proba(test @ axes.T)
    return votes[:, np.minimum(NEIGHBOURS, len(train)) - 1, 1].T - 0.5


def _svm_grid(train: np.ndarray, positive: np.ndarray, test: np.ndarray) -> np.ndarray:
    return grid_decisions(train, positive, test, GAMMAS, COSTS).reshape(-1, len(test))


def _fit_knn(train: np.ndarray, positive: np.ndarray, k: int) -> Classifier:
    axes = principal_axes(train)
    fitted = FuzzyKNN(k, balanced=True).fit(train @ axes.T, positive)
    return {"k": min(k, len(train)), "axes": axes, "points": fitted.points_, "memberships": fitted.memberships_}


def _fit_svm(train: np.ndarray, positive: np.ndarray, gamma: float, cost: float) -> Classifier:
    duals, intercept = fit_svm(train, positive, gamma, cost)
    return {"gamma": gamma, "vectors": train[duals != 0], "duals": duals[duals != 0], "intercept": intercept}


@dataclass(frozen=True)
class Family:
    settings: list[Setting]
    grid: Callable[..., np.ndarray]  # (settings, test rows); above 0 means stress
    fit: Callable[..., Classifier]


FAMILIES = {
    "fuzzy_knn": Family([{"k": k} for k in NEIGHBOURS], _knn_grid, _fit_knn),
    "svm": Family([{"gamma": gamma, "cost": cost} for gamma, cost in product(GAMMAS, COSTS)], _svm_grid, _fit_svm),
}


class Search:
    """Every feature space with every setting of one family."""

    def __init__(self, kind: str, table: pd.DataFrame) -> None:
        self.kind, self.family = kind, FAMILIES[kind]
        self.spaces = available_spaces(feature_columns(table))
        self.values = {space: table[columns].to_numpy() for space, columns in self.spaces.items()}
        self.positive, self.people = table["stress"].to_numpy(bool), table["person"].to_numpy()

    def calls(self, train: np.ndarray, test: np.ndarray) -> np.ndarray:
        """(spaces, settings, test rows) of whether stress is called."""
        calls = []
        for values in self.values.values():
            mean, scale = _standardizer(values[train])
            calls.append(
                self.family.grid((values[train] - mean) / scale, self.positive[train], (values[test] - mean) / scale)
                > 0
            )
        return np.array(calls)

    def best(self, scores: np.ndarray) -> tuple[str, Setting]:
        space, setting = np.unravel_index(scores.argmax(), scores.shape)
        return list(self.spaces)[space], self.family.settings[setting]


def paper_protocol(kind: str, table: pd.DataFrame, splits: int, seed: int) -> PaperProtocol:
    """Random 60/40 splits of each recording's first minute, reporting the best setting on those same splits."""
    search = Search(kind, table[table["minute"] == 0])
    splitter = StratifiedShuffleSplit(splits, test_size=0.4, random_state=seed).split(search.positive, search.positive)
    right = [
        (search.calls(train, test) == search.positive[test]).mean(axis=2)
        for train, test in progress(splitter, splits, "splits")
    ]
    accuracy = np.mean(right, axis=0)
    space, setting = search.best(accuracy)
    by_space = dict(zip(search.spaces, accuracy.max(axis=1), strict=True))
    return {"accuracy": accuracy.max(), "space": space, **setting, "splits": splits, "by_space": by_space}


def fit_reference(kind: str, table: pd.DataFrame, seed: int) -> Classifier:
    """Choose the space and setting by balanced accuracy over folds of people, then fit on everyone given."""
    search = Search(kind, table.groupby(["person", "stress"]).head(MAX_WINDOWS))
    positive = search.positive
    weight = np.where(positive, 1 / positive.sum(), 1 / (~positive).sum())
    folds = person_folds(search.people, INNER_FOLDS, seed)
    space, setting = search.best(
        np.sum([(search.calls(~held, held) == positive[held]) @ weight[held] for held in folds], axis=0)
    )
    mean, scale = _standardizer(search.values[space])
    fitted = search.family.fit((search.values[space] - mean) / scale, positive, **setting)
    return {"kind": kind, "space": space, "features": search.spaces[space], "mean": mean, "scale": scale, **fitted}
