"""Score a method on unseen people. The folds are nested: whatever it chooses, it chooses on its training people."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from vitalflow.learn.metrics import auc, bootstrap, confusion_scores
from vitalflow.learn.splits import person_folds
from vitalflow.progress import progress
from vitalflow.studies.stress._table import EVEN_ODDS, has_enough_people
from vitalflow.studies.stress.default import THREE_HRV_NUMBERS, against_baseline, fit_default, fit_logistic
from vitalflow.studies.stress.metrics import MethodScores
from vitalflow.studies.stress.model import Classifier, stress_probability
from vitalflow.studies.stress.paired import balanced_accuracy
from vitalflow.studies.stress.reference import FAMILIES, fit_reference, paper_protocol

MAX_OUTER_FOLDS = 40  # up to this many people, one is left out at a time


class MethodResult(TypedDict):
    """What is known of one method. All are None if the table cannot support it."""

    classifier: Classifier | None  # fitted on everyone
    scores: MethodScores | None
    held_out: dict[str, np.ndarray] | None  # each minute's `stress`, `probability` and `person`, as a number


def evaluate_method(
    method: str, table: pd.DataFrame, splits: int, seed: int, settings: Mapping[str, Any] | None = None
) -> MethodResult:
    """Score a method on people that it has not seen, and then fit it on everyone.

    The paper's two methods are also scored under its own protocol, on `splits` random splits. `settings` are
    those of `fit_default`.
    """
    fit = _fit_of(method, seed, settings or {})
    if method.endswith("with_baseline"):
        table = against_baseline(table)
        if not has_enough_people(table):
            return {"classifier": None, "scores": None, "held_out": None}
    people = table["person"].to_numpy()
    truth = table["stress"].to_numpy(bool)

    probability = np.empty(len(table))
    folds = list(person_folds(people, MAX_OUTER_FOLDS, seed))
    for is_held_out in progress(folds, len(folds), method):
        classifier = fit(table[~is_held_out])
        probability[is_held_out] = stress_probability(classifier, table[is_held_out])

    confusion = confusion_scores(truth, probability > EVEN_ODDS)
    scores: MethodScores = {
        "balanced_accuracy": bootstrap(partial(balanced_accuracy, truth, probability), people, seed),
        "auc": bootstrap(lambda rows: auc(truth[rows], probability[rows]), people, seed),
        "sensitivity": confusion["recall"],
        "specificity": confusion["specificity"],
        "minutes": len(table),
        "people": len(set(people)),
        "paper_protocol": paper_protocol(method, table, splits, seed) if method in FAMILIES else None,
    }
    _, person_numbers = np.unique(people, return_inverse=True)
    held_out = {"stress": truth, "probability": probability, "person": person_numbers}
    return {"classifier": fit(table), "scores": scores, "held_out": held_out}


def _fit_of(method: str, seed: int, settings: Mapping[str, Any]) -> Callable[[pd.DataFrame], Classifier]:
    """Return the function that fits this method to a table."""
    if method in FAMILIES:  # the paper's "svm" and "fuzzy_knn"
        return partial(fit_reference, method, seed=seed)
    if method in ("three_hrv_numbers", "intervals_with_baseline"):
        return partial(fit_logistic, features=THREE_HRV_NUMBERS)
    return partial(fit_default, seed=seed, **settings)  # "default" and "with_baseline"
