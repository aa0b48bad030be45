"""The vote of Keller's fuzzy k-nearest neighbours, in NumPy alone so that a released model loads quickly."""

import numpy as np

_LEAST_SQUARED_DISTANCE = 1e-30  # so that a query which lies on a neighbour divides by no zero


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the squared distance from each row of `a` to each row of `b`, shaped (len(a), len(b))."""
    from_each_row = [((b - row) ** 2).sum(axis=1) for row in a]
    return np.array(from_each_row).reshape(len(a), len(b))  # also where `a` is empty


def fuzzy_votes(squared: np.ndarray, memberships: np.ndarray, k: int, m: float = 2.0) -> np.ndarray:
    """Return each query's share in each class by its 1, 2, ... k nearest neighbours, shaped (queries, k, classes).

    `squared` holds the squared distances, (queries, points), and `memberships` each point's share in each class,
    (points, classes). A neighbour votes with the weight distance ** (-2 / (m - 1)).
    """
    neighbours = np.argsort(squared, axis=1, kind="stable")[:, :k]
    to_neighbours = np.maximum(np.take_along_axis(squared, neighbours, axis=1), _LEAST_SQUARED_DISTANCE)
    to_nearest = to_neighbours[:, :1]
    weights = (to_nearest / to_neighbours) ** (1 / (m - 1))  # relative to the nearest, so nothing overflows
    votes = np.cumsum(weights[..., None] * memberships[neighbours], axis=1)
    return votes / votes.sum(axis=2, keepdims=True)
