"""Our method: a C4.5 decision tree with larger leaves than the paper's, and one more feature."""

import pandas as pd

from vitalflow.learn.c45 import C45
from vitalflow.learn.tree import Tree
from vitalflow.studies.activity.features import STATISTICS

# A leaf holds at least one in this many of the table's rows, which keeps the tree from fitting one person's quirks.
ROWS_PER_LEAF_ROW = 1600
_SMALLEST_LEAF = 2  # rows, as in J48
_PRUNING_CONFIDENCE = 0.1  # a lower one prunes more; J48's is 0.25


def default_tree(rows: int) -> C45:
    """Return the default classifier, not yet fitted, for a table of this many rows."""
    min_leaf = max(_SMALLEST_LEAF, rows // ROWS_PER_LEAF_ROW)
    return C45(confidence=_PRUNING_CONFIDENCE, min_leaf=min_leaf)


def fit_default(table: pd.DataFrame) -> Tree:
    """Fit the default to the whole table. Like the paper's final tree, it uses the accelerometer alone."""
    features = table[list(STATISTICS)].to_numpy()
    classifier = default_tree(len(table))
    return classifier.fit(features, table["level"]).tree_
