"""C4.5 (Quinlan 1993, release 8) for numeric features, with the tie rules of Weka's J48."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from vitalflow.learn.tree import LEAF, Tree

TIE = 1e-6  # J48 takes numbers this close as equal
DISTINCT = 1e-5  # and never cuts between values this close
PRUNING_SLACK = 0.1  # errors that a smaller tree may add


@dataclass
class _Node:
    rows: np.ndarray
    feature: int = LEAF
    threshold: float = 0.0
    children: tuple["_Node", ...] = ()


def _information(counts: np.ndarray) -> np.ndarray:
    """Entropy in bits times the number of rows, along the last axis."""
    total = counts.sum(axis=-1)
    return (xlogy(total, total) - xlogy(counts, counts).sum(axis=-1)) / np.log(2)


def _first_clear_best(values: np.ndarray) -> int | None:
    """Scanning from 0, a value leads only if it beats the last leader by more than TIE."""
    leader, best = None, 0.0
    for index in np.flatnonzero(values >= np.maximum.accumulate(values)).tolist():
        if values[index] - best > TIE:
            leader, best = index, values[index]
    return leader


def pessimistic_errors(counts: np.ndarray, confidence: float) -> float:
    """The upper confidence limit of a leaf's number of errors."""
    rows = int(counts.sum())
    errors = rows - int(counts.max())
    if not errors:
        return rows * (1 - confidence ** (1 / rows)) if rows else 0.0
    z, rate = NormalDist().inv_cdf(1 - confidence), (errors + 0.5) / rows
    return (
        rows
        * (rate + z * z / (2 * rows) + z * np.sqrt((rate - rate * rate) / rows + (z / (2 * rows)) ** 2))
        / (1 + z * z / rows)
    )


class _Builder:
    def __init__(self, values: np.ndarray, labels: np.ndarray, min_leaf: int, confidence: float) -> None:
        self.values, self.members = values, np.eye(labels.max() + 1)[labels]
        self.min_leaf, self.confidence = min_leaf, confidence
        self.sorted_values = np.sort(values, axis=0)

    def counts(self, rows: np.ndarray) -> np.ndarray:
        return self.members[rows].sum(axis=0)

    def sides(self, node: _Node, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        left = self.values[rows, node.feature] <= node.threshold
        return rows[left], rows[~left]

    def best_cut(self, rows: np.ndarray, feature: int) -> tuple[float, float, int, float] | None:
        """(gain, gain ratio, feature, midpoint)."""
        order = rows[np.argsort(self.values[rows, feature])]
        column, left, size = self.values[order, feature], np.cumsum(self.members[order], axis=0), len(rows)
        least = self.min_leaf if 0.1 * size / left.shape[1] <= self.min_leaf else min(0.1 * size / left.shape[1], 25)
        cuts = np.flatnonzero(column[:-1] + DISTINCT < column[1:])
        cuts = cuts[np.minimum(cuts + 1, size - cuts - 1) > least - TIE]
        gains = (_information(left[-1]) - _information(left[cuts]) - _information(left[-1] - left[cuts])) / size
        best = _first_clear_best(gains)
        # The threshold penalty: the bits needed to say which of the possible cuts was taken.
        if best is None or (gain := gains[best] - np.log2(len(cuts)) / size) < TIE:
            return None
        cut = cuts[best]
        return (
            gain,
            gain * size / _information(np.array([cut + 1, size - cut - 1])).item(),
            feature,
            column[cut : cut + 2].mean(),
        )

    def grow(self, rows: np.ndarray) -> tuple[_Node, float]:
        """The subtree and its training errors."""
        node, errors = _Node(rows), len(rows) - self.counts(rows).max()
        if not errors or len(rows) < 2 * self.min_leaf:
            return node, errors
        cuts = [cut for feature in range(self.values.shape[1]) if (cut := self.best_cut(rows, feature))]
        if not cuts:
            return node, errors
        gains, ratios, *_ = np.transpose(cuts)
        *_, feature, midpoint = cuts[_first_clear_best(np.where(gains >= gains.mean() - 1e-3, ratios, 0)) or 0]
        seen = self.sorted_values[:, feature]  # a threshold is always a value from the training data
        split = _Node(rows, feature, seen[np.searchsorted(seen, midpoint + TIE) - 1] + TIE)
        children, below = zip(*map(self.grow, self.sides(split, rows)), strict=True)
        split.children = children
        return (split, sum(below)) if sum(below) < errors else (node, errors)

    def estimate(self, node: _Node, rows: np.ndarray) -> float:
        """The errors to expect if `rows` went down this subtree."""
        if not node.children:
            return pessimistic_errors(self.counts(rows), self.confidence)
        return sum(map(self.estimate, node.children, self.sides(node, rows)))

    def prune(self, node: _Node, rows: np.ndarray) -> _Node:
        """Bottom up, replace a subtree by a leaf, or raise its larger branch, where that is expected to be no worse."""
        if not node.children:
            return _Node(rows)
        node = _Node(rows, node.feature, node.threshold, tuple(map(self.prune, node.children, self.sides(node, rows))))
        larger = max(reversed(node.children), key=lambda child: len(child.rows))
        as_leaf, as_is, as_raised = (self.estimate(option, rows) for option in (_Node(rows), node, larger))
        if as_leaf < min(as_is, as_raised) + PRUNING_SLACK + TIE:
            return _Node(rows)
        return self.prune(larger, rows) if as_raised < as_is + PRUNING_SLACK + TIE else node

    def flatten(self, root: _Node) -> Tree:
        nodes, table = [(root, root)], []
        for node, parent in nodes:  # grows as it is walked
            first = len(nodes) if node.children else 0
            nodes += [(child, node) for child in node.children]
            table.append(
                (
                    node.feature,
                    node.threshold,
                    first,
                    first + bool(first),
                    self.counts(node.rows if len(node.rows) else parent.rows),
                )
            )
        return Tree(*map(np.array, zip(*table, strict=True)))


class C45(ClassifierMixin, BaseEstimator):
    """Gain ratio with the threshold penalty, and pessimistic pruning with subtree raising. No missing values.

    `confidence` and `min_leaf` are J48's -C and -M.
    """

    def __init__(self, confidence: float = 0.25, min_leaf: int = 2) -> None:
        self.confidence, self.min_leaf = confidence, min_leaf

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        if not 0 < self.confidence <= 0.5 or self.min_leaf < 1:
            raise ValueError("confidence must be above 0 and at most 0.5, and min_leaf at least 1")
        values, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        builder, rows = _Builder(values, codes, self.min_leaf, self.confidence), np.arange(len(codes))
        self.tree_ = builder.flatten(builder.prune(builder.grow(rows)[0], rows))
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        counts = self.tree_.counts[self.tree_.leaves_of(validate_data(self, X, dtype=np.float64, reset=False))]
        return counts / counts.sum(axis=1, keepdims=True)

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]
