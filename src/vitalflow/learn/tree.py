"""A binary decision tree as flat arrays: the stored form, applied with NumPy alone."""

from dataclasses import dataclass

import numpy as np

LEAF = -1


@dataclass(frozen=True)
class Tree:
    """Node 0 is the root. A row goes left when its `feature` is at most `threshold`."""

    feature: np.ndarray
    threshold: np.ndarray
    left: np.ndarray
    right: np.ndarray
    counts: np.ndarray  # (nodes, classes) of training rows

    def leaves_of(self, rows: np.ndarray) -> np.ndarray:
        node = np.zeros(len(rows), int)
        while len(moving := np.flatnonzero(self.feature[node] != LEAF)):
            at = node[moving]
            node[moving] = np.where(rows[moving, self.feature[at]] <= self.threshold[at], self.left[at], self.right[at])
        return node

    def classify(self, rows: np.ndarray) -> np.ndarray:
        return self.counts[self.leaves_of(rows)].argmax(axis=1)
