"""Our method: a C4.5 decision tree with larger leaves than the paper's, and one more feature."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from vitalflow.learn.c45 import C45
from vitalflow.learn.tree import Tree
from vitalflow.studies.activity.features import STATISTICS

# A leaf holds at least one in this many of the table's rows, which keeps the tree from fitting one person's quirks.
ROWS_PER_LEAF_ROW = 1600
_SMALLEST_LEAF = 2  # rows, as in J48
_PRUNING_CONFIDENCE = 0.1  # a lower one prunes more; J48's is 0.25


def default_tree(
    rows: int, pruning_confidence: float = _PRUNING_CONFIDENCE, rows_per_leaf_row: int = ROWS_PER_LEAF_ROW
) -> C45:
    """Return the default classifier, not yet fitted, for a table of this many rows."""
    min_leaf = max(_SMALLEST_LEAF, rows // rows_per_leaf_row)
    return C45(confidence=pruning_confidence, min_leaf=min_leaf)


def fit_default(table: pd.DataFrame, settings: Mapping[str, Any] | None = None) -> Tree:
    """Fit the default, with any settings of `default_tree`. Like the paper's tree, it uses the accelerometer alone."""
    features = table[list(STATISTICS)].to_numpy()
    classifier = default_tree(len(table), **settings or {})
    return classifier.fit(features, table["level"]).tree_
