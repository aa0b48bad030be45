"""Apply a stored stress classifier. model.json holds plain numbers for each, so nothing heavy is imported."""

from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.files import StrPath, read_json
from vitalflow.learn.fuzzy_memberships import fuzzy_votes, squared_distances
from vitalflow.resources import MODELS

FORMAT_VERSION = 1
MAX_DEVIATIONS = 3  # one feature far outside the training data, as in paced breathing, must not outvote the rest


def load_model(folder: StrPath | None = None) -> dict[str, Any]:
    return read_json((MODELS / "stress" if folder is None else Path(folder)) / "model.json", FORMAT_VERSION)


def stress_probability(classifier: dict[str, Any], features: Any) -> np.ndarray:
    """`features` maps names to numbers or columns.

    For the SVM this is a squashed margin, not a calibrated probability.
    """
    values = np.column_stack([features[name] for name in classifier["features"]])
    values = (values - classifier["mean"]) / classifier["scale"]
    if classifier["kind"] == "fuzzy_knn":
        squared = squared_distances(values @ np.transpose(classifier["axes"]), np.asarray(classifier["points"]))
        return fuzzy_votes(squared, np.asarray(classifier["memberships"]), classifier["k"])[:, -1, 1]
    if classifier["kind"] == "svm":
        margin = (
            np.exp(-classifier["gamma"] * squared_distances(values, np.asarray(classifier["vectors"])))
            @ classifier["duals"]
        )
    else:
        margin = values.clip(-MAX_DEVIATIONS, MAX_DEVIATIONS) @ classifier["weights"]
    return 0.5 + 0.5 * np.tanh((margin + classifier["intercept"]) / 2)
