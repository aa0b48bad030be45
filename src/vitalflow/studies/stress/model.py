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
    """A fitted classifier as plain numbers. Its arrays are lists once stored."""

    kind: str  # logistic, svm or fuzzy_knn
    space: str  # for the paper's two: the name of their set of features
    features: list[str]
    mean: np.ndarray  # these two standardize the features
    scale: np.ndarray
    # logistic
    weights: np.ndarray
    intercept: float  # the SVM has one too
    # svm
    gamma: float
    vectors: np.ndarray  # (support vectors, features)
    duals: np.ndarray  # each support vector's signed weight
    # fuzzy_knn
    k: int
    axes: np.ndarray  # (principal axes, features)
    points: np.ndarray  # (training minutes, principal axes)
    memberships: np.ndarray  # (training minutes, 2): how far each is calm, and how far stress


class StressModel(TypedDict):
    """The content of model.json. A classifier is None where the data could not support it."""

    format_version: int
    data: str  # real or simulated
    conditions: list[str]  # the calm one, then stress
    respiration: str  # "measured" or "derived from the ECG"
    default: Classifier
    with_baseline: Classifier | None
    intervals: NotRequired[Classifier]  # for a list of RR intervals
    intervals_with_baseline: NotRequired[Classifier | None]
    svm: Classifier
    fuzzy_knn: Classifier


def load_model(folder: StrPath | None = None) -> StressModel:
    """Load a folder's model.json, or by default the released one."""
    folder = MODELS / "stress" if folder is None else Path(folder)
    return read_json(folder / "model.json", FORMAT_VERSION)


def stress_probability(classifier: Classifier, features: Any) -> np.ndarray:
    """Return each minute's probability of stress. `features` maps names to one minute's numbers, or to columns.

    For the SVM this is a squashed margin, not a calibrated probability.
    """
    values = np.column_stack([features[name] for name in classifier["features"]])
    standardized = (values - classifier["mean"]) / classifier["scale"]
    if classifier["kind"] == "fuzzy_knn":
        return _knn_stress_membership(classifier, standardized)
    if classifier["kind"] == "svm":
        distances = squared_distances(standardized, np.asarray(classifier["vectors"]))
        margin = np.exp(-classifier["gamma"] * distances) @ classifier["duals"]
    else:
        margin = standardized.clip(-MAX_DEVIATIONS, MAX_DEVIATIONS) @ classifier["weights"]
    return _logistic(margin + classifier["intercept"])


def _knn_stress_membership(classifier: Classifier, standardized: np.ndarray) -> np.ndarray:
    projected = standardized @ np.transpose(classifier["axes"])
    distances = squared_distances(projected, np.asarray(classifier["points"]))
    votes = fuzzy_votes(distances, np.asarray(classifier["memberships"]), classifier["k"])
    return votes[:, -1, 1]  # of (minutes, 1 to k neighbours, calm and stress)


def _logistic(margin: np.ndarray) -> np.ndarray:
    """Return 1 / (1 + exp(-margin)), in a form that cannot overflow."""
    return 0.5 + 0.5 * np.tanh(margin / 2)
