"""Fuzzy k-nearest neighbours (Keller, Gray and Givens 1985) as a scikit-learn classifier."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from vitalflow.learn.fuzzy_memberships import fuzzy_votes, squared_distances


class FuzzyKNN(ClassifierMixin, BaseEstimator):
    """A classifier in which the nearest neighbours vote, each with the weight distance ** (-2 / (m - 1)).

    `balanced` gives every class the same total vote, however many rows it has.
    """

    def __init__(self, n_neighbors: int = 5, m: float = 2.0, balanced: bool = False) -> None:
        self.n_neighbors = n_neighbors
        self.m = m
        self.balanced = balanced

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        if self.n_neighbors < 1 or self.m <= 1:
            raise ValueError("n_neighbors must be at least 1, and m above 1")
        self.points_, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, class_numbers = np.unique(labels, return_inverse=True)
        self.memberships_ = np.eye(len(self.classes_))[class_numbers]  # (points, classes)
        if self.balanced:
            self.memberships_ /= self.memberships_.mean(axis=0)
        return self

    def staged_proba(self, X: ArrayLike) -> np.ndarray:
        """Return the answer for every k up to n_neighbors from one search, shaped (samples, n_neighbors, classes)."""
        check_is_fitted(self)
        queries = validate_data(self, X, dtype=np.float64, reset=False)
        squared = squared_distances(queries, self.points_)
        return fuzzy_votes(squared, self.memberships_, self.n_neighbors, self.m)

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        return self.staged_proba(X)[:, -1]

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]
