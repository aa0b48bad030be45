"""The default: C4.5 with larger leaves, on acceleration alone, with one more feature."""

import pandas as pd

from vitalflow.learn.c45 import C45
from vitalflow.learn.tree import Tree
from vitalflow.studies.activity.features import STATISTICS

ROWS_PER_LEAF_ROW = 1600  # the default's leaves hold at least this fraction of the data, so that none is one person's


def default_tree(rows: int) -> C45:
    return C45(confidence=0.1, min_leaf=max(2, rows // ROWS_PER_LEAF_ROW))


def fit_default(table: pd.DataFrame) -> Tree:
    """On the accelerometer alone, as the paper's final tree is."""
    return default_tree(len(table)).fit(table[list(STATISTICS)].to_numpy(), table["level"]).tree_
