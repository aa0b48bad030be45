"""Apply a stored stress classifier. model.json holds plain numbers for each, so nothing heavy is imported."""

from pathlib import Path
from typing import Any, NotRequired, TypedDict

import numpy as np

from vitalflow.files import StrPath, read_json
from vitalflow.learn.fuzzy_memberships import fuzzy_votes, squared_distances
from vitalflow.resources import MODELS

FORMAT_VERSION = 1
MAX_DEVIATIONS = 3  # one feature far outside the training data, as in paced breathing, must not outvote the rest


class Classifier(TypedDict, total=False):
    kind: str  # logistic, svm or fuzzy_knn; each has its own keys among the rest
    space: str
    features: list[str]
    mean: np.ndarray  # arrays are lists once stored
    scale: np.ndarray
    weights: np.ndarray
    intercept: float
    gamma: float
    vectors: np.ndarray
    duals: np.ndarray
    k: int
    axes: np.ndarray
    points: np.ndarray
    memberships: np.ndarray


class StressModel(TypedDict):
    format_version: int
    data: str
    conditions: list[str]
    respiration: str
    default: Classifier
    with_baseline: Classifier | None
    intervals: NotRequired[Classifier]  # for a list of RR intervals
    intervals_with_baseline: NotRequired[Classifier | None]
    svm: Classifier
    fuzzy_knn: Classifier


def load_model(folder: StrPath | None = None) -> StressModel:
    return read_json((MODELS / "stress" if folder is None else Path(folder)) / "model.json", FORMAT_VERSION)


def stress_probability(classifier: Classifier, features: Any) -> np.ndarray:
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
