"""Nested evaluation with whole people held out."""

from collections.abc import Callable
from functools import partial
from typing import TypedDict

import numpy as np
import pandas as pd

from vitalflow.learn.metrics import auc, bootstrap, confusion_scores
from vitalflow.learn.splits import person_folds
from vitalflow.progress import progress
from vitalflow.studies.stress._table import MIN_PEOPLE
from vitalflow.studies.stress.default import THREE_HRV_NUMBERS, against_baseline, fit_default, fit_logistic
from vitalflow.studies.stress.metrics import MethodScores
from vitalflow.studies.stress.model import Classifier, stress_probability
from vitalflow.studies.stress.paired import balanced_accuracy
from vitalflow.studies.stress.paired import mann_whitney_table as mann_whitney_table
from vitalflow.studies.stress.reference import FAMILIES, fit_reference, paper_protocol

MAX_OUTER_FOLDS = 40  # up to this many people, one is left out at a time


class MethodResult(TypedDict):
    classifier: Classifier | None
    scores: MethodScores | None
    held_out: dict[str, np.ndarray] | None


def evaluate_method(method: str, table: pd.DataFrame, splits: int, seed: int) -> MethodResult:
    """The classifier fitted on everyone, its held-out predictions and scores.

    All None if the table cannot support it.
    """
    fit: Callable[[pd.DataFrame], Classifier] = partial(fit_default, seed=seed)
    if method in FAMILIES:
        fit = partial(fit_reference, method, seed=seed)
    elif method in ("three_hrv_numbers", "intervals_with_baseline"):
        fit = partial(fit_logistic, features=THREE_HRV_NUMBERS)
    if method.endswith("with_baseline"):
        table = against_baseline(table)
        if (table.groupby("person")["stress"].nunique() == 2).sum() < MIN_PEOPLE:
            return {"classifier": None, "scores": None, "held_out": None}
    people, truth = table["person"].to_numpy(), table["stress"].to_numpy(bool)
    probability, folds = np.empty(len(table)), list(person_folds(people, MAX_OUTER_FOLDS, seed))
    for held in progress(folds, len(folds), method):
        probability[held] = stress_probability(fit(table[~held]), table[held])

    confusion = confusion_scores(truth, probability > 0.5)
    scores: MethodScores = {
        "balanced_accuracy": bootstrap(partial(balanced_accuracy, truth, probability), people, seed),
        "auc": bootstrap(lambda rows: auc(truth[rows], probability[rows]), people, seed),
        "sensitivity": confusion["recall"],
        "specificity": confusion["specificity"],
        "minutes": len(table),
        "people": len(set(people)),
        "paper_protocol": paper_protocol(method, table, splits, seed) if method in FAMILIES else None,
    }
    numbers = np.unique(people, return_inverse=True)[1]
    held_out = {"stress": truth, "probability": probability, "person": numbers}
    return {"classifier": fit(table), "scores": scores, "held_out": held_out}
