"""C4.5 (Quinlan 1993, release 8) for numeric features, with the tie rules of Weka's J48."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple, Self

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
_GAIN_SLACK = 1e-3  # a cut competes if its gain is no further than this below the average
# Each side of a cut needs this share of the rows that an average class has, but never more than so many rows.
_SIDE_SHARE = 0.1
_MOST_SIDE_ROWS_NEEDED = 25
_HIGHEST_CONFIDENCE = 0.5  # above it, the upper limit of a leaf's errors would lie below their count


@dataclass
class _Node:
    rows: np.ndarray  # the numbers of the training rows that reach it
    feature: int = LEAF
    threshold: float = 0.0
    children: tuple["_Node", ...] = ()  # left and right, or none in a leaf


class _Cut(NamedTuple):
    """The best place to divide some rows by one feature."""

    gain: float  # in bits per row
    gain_ratio: float  # the gain over the entropy of the two sides' sizes
    feature: int
    midpoint: float  # between the values on either side


class _Subtree(NamedTuple):
    root: _Node
    training_errors: float


def _information(counts: np.ndarray) -> np.ndarray:
    """Return the entropy in bits times the number of rows, of the counts along the last axis."""
    total = counts.sum(axis=-1)
    return (xlogy(total, total) - xlogy(counts, counts).sum(axis=-1)) / np.log(2)


def _first_clear_best(values: np.ndarray) -> int | None:
    """Find the largest value as J48 does, or return None if none is clearly above 0.

    Scanning from the start, a value takes the lead only if it beats the last leader by more than TIE.
    """
    leader = None
    best = 0.0
    is_largest_so_far = values >= np.maximum.accumulate(values)  # no other can lead, which keeps the loop short
    for index in np.flatnonzero(is_largest_so_far).tolist():
        if values[index] - best > TIE:
            leader = index
            best = values[index]
    return leader


def pessimistic_errors(counts: np.ndarray, confidence: float) -> float:
    """Return the upper confidence limit of a leaf's number of errors, from its count of rows in each class."""
    rows = int(counts.sum())
    if not rows:
        return 0.0
    errors = rows - int(counts.max())
    if not errors:  # the binomial's exact limit
        return rows * (1 - confidence ** (1 / rows))
    # Wilson's limit, with half an error added for continuity.
    z = NormalDist().inv_cdf(1 - confidence)
    rate = (errors + 0.5) / rows
    centre = rate + z * z / (2 * rows)
    spread = z * np.sqrt((rate - rate * rate) / rows + (z / (2 * rows)) ** 2)
    return rows * (centre + spread) / (1 + z * z / rows)


class _Builder:
    """Grows and prunes a tree on one training set. Throughout, `rows` are numbers of rows in that set."""

    def __init__(self, values: np.ndarray, labels: np.ndarray, min_leaf: int, confidence: float) -> None:
        self.values = values  # (rows, features)
        self.sorted_values = np.sort(values, axis=0)
        self.one_hot = np.eye(labels.max() + 1)[labels]  # (rows, classes)
        self.min_leaf = min_leaf
        self.confidence = confidence

    def class_counts(self, rows: np.ndarray) -> np.ndarray:
        return self.one_hot[rows].sum(axis=0)

    def sides(self, node: _Node, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows that the node sends left, and those that it sends right."""
        goes_left = self.values[rows, node.feature] <= node.threshold
        return rows[goes_left], rows[~goes_left]

    def grow(self, rows: np.ndarray) -> _Subtree:
        """Split the rows again and again, and keep each split that lessens the training errors."""
        leaf = _Subtree(_Node(rows), training_errors=len(rows) - self.class_counts(rows).max())
        if not leaf.training_errors or len(rows) < 2 * self.min_leaf:
            return leaf
        cut = self.choose_cut(rows)
        if cut is None:
            return leaf
        node = _Node(rows, cut.feature, self.threshold_of(cut))
        left, right = map(self.grow, self.sides(node, rows))
        node.children = (left.root, right.root)
        split = _Subtree(node, left.training_errors + right.training_errors)
        return split if split.training_errors < leaf.training_errors else leaf

    def choose_cut(self, rows: np.ndarray) -> _Cut | None:
        """Choose the cut with the best gain ratio, among the features whose gain is at least average."""
        by_feature = (self.best_cut(rows, feature) for feature in range(self.values.shape[1]))
        cuts = [cut for cut in by_feature if cut is not None]
        if not cuts:
            return None
        gains = np.array([cut.gain for cut in cuts])
        ratios = np.array([cut.gain_ratio for cut in cuts])
        competes = gains >= gains.mean() - _GAIN_SLACK
        winner = _first_clear_best(np.where(competes, ratios, 0))
        return cuts[0 if winner is None else winner]

    def best_cut(self, rows: np.ndarray, feature: int) -> _Cut | None:
        """Find this feature's cut with the most gain in information, or None if no cut gains anything."""
        size = len(rows)
        ordered_rows = rows[np.argsort(self.values[rows, feature])]
        column = self.values[ordered_rows, feature]
        running_counts = np.cumsum(self.one_hot[ordered_rows], axis=0)
        all_counts = running_counts[-1]

        # A cut is known by the last position in `column` that lies on its left.
        positions = np.flatnonzero(column[:-1] + DISTINCT < column[1:])
        smaller_sides = np.minimum(positions + 1, size - positions - 1)
        positions = positions[smaller_sides > self.fewest_rows_per_side(size) - TIE]
        left_counts = running_counts[positions]
        gains = (_information(all_counts) - _information(left_counts) - _information(all_counts - left_counts)) / size
        best = _first_clear_best(gains)
        if best is None:
            return None

        # The threshold penalty: the bits needed to say which of the possible cuts was taken.
        gain = gains[best] - np.log2(len(positions)) / size
        if gain < TIE:
            return None
        position = positions[best]
        side_sizes = np.array([position + 1, size - position - 1])
        gain_ratio = gain * size / _information(side_sizes).item()
        return _Cut(gain, gain_ratio, feature, midpoint=column[position : position + 2].mean())

    def fewest_rows_per_side(self, size: int) -> float:
        classes = self.one_hot.shape[1]
        by_share = _SIDE_SHARE * size / classes
        if by_share <= self.min_leaf:
            return self.min_leaf
        return min(by_share, _MOST_SIDE_ROWS_NEEDED)

    def threshold_of(self, cut: _Cut) -> float:
        """Move a cut down to the nearest value in the whole training set, since C4.5's thresholds are such values."""
        seen = self.sorted_values[:, cut.feature]
        at_or_below = np.searchsorted(seen, cut.midpoint + TIE) - 1
        return seen[at_or_below] + TIE

    def expected_errors(self, node: _Node, rows: np.ndarray) -> float:
        """Return the errors to expect on new data, if `rows` went down this subtree."""
        if not node.children:
            return pessimistic_errors(self.class_counts(rows), self.confidence)
        return sum(map(self.expected_errors, node.children, self.sides(node, rows)))

    def prune(self, node: _Node, rows: np.ndarray) -> _Node:
        """Replace each subtree by a leaf, or by its larger branch, where that is expected to be no worse.

        This works from the bottom up. A branch that is raised gets its parent's rows, and is then pruned again.
        """
        leaf = _Node(rows)
        if not node.children:
            return leaf
        left, right = map(self.prune, node.children, self.sides(node, rows))
        split = _Node(rows, node.feature, node.threshold, (left, right))
        larger_branch = left if len(left.rows) > len(right.rows) else right
        as_leaf = self.expected_errors(leaf, rows)
        as_split = self.expected_errors(split, rows)
        as_raised = self.expected_errors(larger_branch, rows)
        if as_leaf < min(as_split, as_raised) + PRUNING_SLACK + TIE:
            return leaf
        if as_raised < as_split + PRUNING_SLACK + TIE:
            return self.prune(larger_branch, rows)
        return split

    def flatten(self, root: _Node) -> Tree:
        """Return the nodes as arrays, numbered level by level. A leaf has 0 for both children."""
        nodes = [root]
        counts = [self.class_counts(root.rows)]
        lefts = []
        rights = []
        for node in nodes:  # grows as it is walked
            lefts.append(len(nodes) if node.children else 0)
            rights.append(len(nodes) + 1 if node.children else 0)
            for child in node.children:
                nodes.append(child)
                # A leaf that no training row reaches answers as its parent would.
                counts.append(self.class_counts(child.rows if len(child.rows) else node.rows))
        return Tree(
            feature=np.array([node.feature for node in nodes]),
            threshold=np.array([node.threshold for node in nodes]),
            left=np.array(lefts),
            right=np.array(rights),
            counts=np.array(counts),
        )


class C45(ClassifierMixin, BaseEstimator):
    """A decision tree that splits by gain ratio with the threshold penalty, as a scikit-learn classifier.

    It prunes pessimistically, with subtree raising, and takes no missing values. `confidence` and `min_leaf` are J48's
    -C and -M: a lower confidence prunes more, and each side of a split has at least `min_leaf` rows.
    """

    def __init__(self, confidence: float = 0.25, min_leaf: int = 2) -> None:
        self.confidence = confidence
        self.min_leaf = min_leaf

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        if not 0 < self.confidence <= _HIGHEST_CONFIDENCE or self.min_leaf < 1:
            raise ValueError("confidence must be above 0 and at most 0.5, and min_leaf at least 1")
        values, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, class_numbers = np.unique(labels, return_inverse=True)
        builder = _Builder(values, class_numbers, self.min_leaf, self.confidence)
        all_rows = np.arange(len(values))
        grown = builder.grow(all_rows).root
        self.tree_ = builder.flatten(builder.prune(grown, all_rows))
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return each class's share of the training rows in the leaf that each row reaches."""
        check_is_fitted(self)
        values = validate_data(self, X, dtype=np.float64, reset=False)
        counts = self.tree_.counts[self.tree_.leaves_of(values)]
        return counts / counts.sum(axis=1, keepdims=True)

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]
