"""The vote of Keller's fuzzy k-nearest neighbours, in NumPy alone so that a released model loads quickly."""

import numpy as np


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array([((b - row) ** 2).sum(axis=1) for row in a]).reshape(len(a), len(b))


def fuzzy_votes(squared: np.ndarray, memberships: np.ndarray, k: int, m: float = 2.0) -> np.ndarray:
    """(queries, k, classes): each query's memberships using its 1, 2, ... k nearest neighbours."""
    nearest = np.argsort(squared, axis=1, kind="stable")[:, :k]
    close = np.maximum(np.take_along_axis(squared, nearest, axis=1), 1e-30)
    weights = (close[:, :1] / close) ** (1 / (m - 1))  # relative to the nearest, so nothing overflows
    votes = np.cumsum(weights[..., None] * memberships[nearest], axis=1)
    return votes / votes.sum(axis=2, keepdims=True)
