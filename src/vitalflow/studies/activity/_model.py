"""Save and load the tree as model.json."""

from pathlib import Path

import numpy as np

from vitalflow.files import StrPath, read_json, write_json
from vitalflow.learn.tree import Tree
from vitalflow.resources import MODELS
from vitalflow.studies.activity.features import LEVELS, STATISTICS

FORMAT_VERSION = 1


def save_tree(path: StrPath, tree: Tree, data: str) -> None:
    """Write the tree with the names of its features and levels. `data` is "real" or "simulated"."""
    stored = {
        "format_version": FORMAT_VERSION,
        "data": data,
        "features": STATISTICS,
        "levels": LEVELS,
        "tree": vars(tree),
    }
    write_json(path, stored)


def load_tree(folder: StrPath | None = None) -> Tree:
    """Load the tree from a folder's model.json, or by default the released one."""
    folder = MODELS / "activity" if folder is None else Path(folder)
    stored = read_json(folder / "model.json", FORMAT_VERSION)
    arrays = {name: np.array(values) for name, values in stored["tree"].items()}
    return Tree(**arrays)
