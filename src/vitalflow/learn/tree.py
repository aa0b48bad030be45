"""A binary decision tree as flat arrays: the stored form, applied with NumPy alone."""

from dataclasses import dataclass

import numpy as np

LEAF = -1


@dataclass(frozen=True)
class Tree:
    """A tree with an entry in each array for every node, of which node 0 is the root.

    A row goes left when its `feature` is at most `threshold`.
    """

    feature: np.ndarray  # a column's number, or LEAF
    threshold: np.ndarray
    left: np.ndarray  # a node's number, as is `right`
    right: np.ndarray
    counts: np.ndarray  # (nodes, classes) of training rows

    def leaves_of(self, rows: np.ndarray) -> np.ndarray:
        """Return the number of the leaf that each of the (rows, features) reaches. All descend a level at a time."""
        reached = np.zeros(len(rows), int)
        while True:
            descending = np.flatnonzero(self.feature[reached] != LEAF)
            if not len(descending):
                return reached
            nodes = reached[descending]
            goes_left = rows[descending, self.feature[nodes]] <= self.threshold[nodes]
            reached[descending] = np.where(goes_left, self.left[nodes], self.right[nodes])

    def classify(self, rows: np.ndarray) -> np.ndarray:
        """Return the number of the commonest class in the leaf that each row reaches."""
        return self.counts[self.leaves_of(rows)].argmax(axis=1)
