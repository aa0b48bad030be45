"""The stored form of the tree."""

from pathlib import Path

import numpy as np

from vitalflow.files import StrPath, read_json
from vitalflow.learn.tree import Tree
from vitalflow.resources import MODELS

FORMAT_VERSION = 1


def load_tree(folder: StrPath | None = None) -> Tree:
    stored = read_json((MODELS / "activity" if folder is None else Path(folder)) / "model.json", FORMAT_VERSION)
    return Tree(**{name: np.array(values) for name, values in stored["tree"].items()})
