"""The reference: de Chazal, O'Dwyer and Reilly's (2004) linear discriminants, in two versions.

`paper` is their final configuration. It sees marked beats in two leads, has a classifier for each, and learns from DS1.
`same_terms` has our default's task and data. It sees our detector's beats in one lead, may learn from every training
record, and takes whichever of the paper's feature sets does best on held-out training people.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, TypedDict

import numpy as np

from vitalflow.beats.analyse import channel_beats
from vitalflow.errors import InputError
from vitalflow.learn.splits import person_folds
from vitalflow.recordings import Channel
from vitalflow.studies.ectopy._confusion import classes_of_found, confusion_of, mean_f1
from vitalflow.studies.ectopy._records import TEST, TRAINING, MarkedRecord
from vitalflow.studies.ectopy._reference_features import FEATURE_SETS, beat_features, cleaned, upright

_CLASSES = ("N", "S", "V", "F", "Q")  # AAMI's five, in which a paced beat is Q
_LABELS = np.array(["N", "S", "V", "Q", "Q"])  # our label for each
# The paper's values.
_PRIORS = np.array([10, 10, 10, 10, 1]) / 41
_MOST_WEIGHT = 400  # a class with more beats is weighted as if it had this many
_PAPERS_FEATURES = "segmented"

_RIDGE = 1e-6  # as a share of each feature's variance: enough to invert a covariance of features that repeat
_FOLDS = 6  # of the training people, for choosing the feature set
_FEWEST_BEATS = 2  # for an interval


class _Choice(TypedDict):
    """What `same_terms` chose on the training people."""

    features: str  # one of FEATURE_SETS
    with_svdb: bool


class _ReferenceResults(TypedDict):
    """The layout of reference.json."""

    format_version: int
    confusions: dict[str, list[list[list[int]]]]  # by version, one for each test record in turn
    chosen: _Choice


@dataclass(frozen=True)
class _Discriminant:
    """Gaussian classes that share one covariance."""

    weights: np.ndarray  # (features, classes)
    biases: np.ndarray  # minus infinity for a class that it has never seen

    @classmethod
    def fit(cls, features: np.ndarray, classes: np.ndarray) -> "_Discriminant":
        """Fit it by weighted maximum likelihood, so that the many normal beats do not decide the covariance."""
        size = features.shape[1]
        means = np.zeros((len(_CLASSES), size))
        scatter = np.zeros((size, size))
        total_weight = 0
        log_priors = np.full(len(_CLASSES), -np.inf)
        for index, kind in enumerate(_CLASSES):
            members = features[classes == kind].astype(float)
            if len(members):
                weight = min(len(members), _MOST_WEIGHT)
                means[index] = members.mean(axis=0)
                centred = members - means[index]
                scatter += weight * (centred.T @ centred) / len(members)
                total_weight += weight
                log_priors[index] = np.log(_PRIORS[index])
        covariance = scatter / total_weight
        variances = np.diag(covariance)
        ridge = np.where(variances > 0, _RIDGE * variances, 1)  # a constant feature says nothing, whatever its weight
        weights = np.linalg.solve(covariance + np.diag(ridge), means.T)
        return cls(weights, log_priors - np.sum(means.T * weights, axis=0) / 2)

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Return the logarithms of the classes' probabilities as (beats, classes), less a constant for each beat."""
        return features @ self.weights + self.biases


class _Measured(NamedTuple):
    """A record's features, which take much less room than its signal."""

    record: MarkedRecord  # without its samples
    at_marks: list[np.ndarray]  # the paper's features, for each lead
    found_s: np.ndarray  # our detector's beats in the first lead
    at_found: dict[str, np.ndarray]  # by feature set
    found_classes: np.ndarray


def score_reference(records: Iterable[MarkedRecord], seed: int) -> _ReferenceResults:
    """Fit both versions on the training records, and count their labels on each test record."""
    measured = [_measure(record) for record in records]
    training = [one for one in measured if one.record.part == TRAINING and len(one.found_s)]
    tested = [one for one in measured if one.record.part == TEST]
    ds1 = [one for one in training if _is_papers_kind(one.record)]
    if not ds1:
        raise InputError("no training record has beats that can be found: give more records, such as all of MIT-BIH")
    chosen = _choose(training, seed)
    confusions = {"paper": _as_in_paper(ds1, tested), "same_terms": _on_same_terms(training, tested, chosen)}
    as_lists = {version: [confusion.tolist() for confusion in stack] for version, stack in confusions.items()}
    return {"format_version": 1, "confusions": as_lists, "chosen": chosen}


def _is_papers_kind(record: MarkedRecord) -> bool:
    """Tell whether the paper's version takes a record: any of a sheet, and those of MIT-BIH without pacing."""
    return record.source == "sheet" or (record.source == "mitdb" and "P" not in record.classes)


def _measure(record: MarkedRecord) -> _Measured:
    """Work out all the features of a record that either version may need."""
    lead_count = record.leads.shape[1] if _is_papers_kind(record) else 1
    leads = [cleaned(lead, record.fs) for lead in record.leads.T[:lead_count]]
    at_marks = []
    if _is_papers_kind(record):
        at_marks = [beat_features(lead, record.fs, record.beats_s)[_PAPERS_FEATURES] for lead in leads]

    found_s = channel_beats(Channel.from_array(record.leads[:, 0], record.fs)).r_peaks_s
    at_found = {}
    if len(found_s) >= _FEWEST_BEATS:
        at_found = beat_features(upright(leads[0], record.fs, found_s), record.fs, found_s)
    else:
        found_s = found_s[:0]
    without_samples = replace(record, leads=np.empty((0, lead_count)))
    return _Measured(without_samples, at_marks, found_s, at_found, classes_of_found(record, found_s))


def _in_five_classes(classes: np.ndarray) -> np.ndarray:
    """Put paced and false beats with the unclassified ones."""
    return np.where(np.isin(classes, _CLASSES), classes, "Q")


def _as_in_paper(training: Sequence[_Measured], tested: Sequence[_Measured]) -> list[np.ndarray]:
    """Fit a classifier for each lead, and label each marked beat by the product of their probabilities."""
    classes = _in_five_classes(np.concatenate([one.record.classes for one in training]))
    lead_count = min(len(one.at_marks) for one in (*training, *tested))
    models = [
        _Discriminant.fit(np.vstack([one.at_marks[lead] for one in training]), classes) for lead in range(lead_count)
    ]
    confusions = []
    for one in tested:
        scores = np.sum([model.scores(one.at_marks[lead]) for lead, model in enumerate(models)], axis=0)
        confusions.append(confusion_of(one.record, one.record.beats_s, _LABELS[scores.argmax(axis=1)]))
    return confusions


def _on_same_terms(training: Sequence[_Measured], tested: Sequence[_Measured], choice: _Choice) -> list[np.ndarray]:
    """Fit one classifier on our detector's beats, and label those of the tested records."""
    used = [one for one in training if choice["with_svdb"] or one.record.source != "svdb"]
    features = np.vstack([one.at_found[choice["features"]][one.record.is_scored(one.found_s)] for one in used])
    classes = np.concatenate([one.found_classes[one.record.is_scored(one.found_s)] for one in used])
    model = _Discriminant.fit(features, _in_five_classes(classes))
    confusions = []
    for one in tested:
        best = model.scores(one.at_found[choice["features"]]).argmax(axis=1) if len(one.found_s) else []
        confusions.append(confusion_of(one.record, one.found_s, _LABELS[best]))
    return confusions


def _choose(training: Sequence[_Measured], seed: int) -> _Choice:
    """Choose the feature set, and whether svdb helps, by cross-validation over people like those of the test."""
    has_svdb = any(one.record.source == "svdb" for one in training)
    options = product(FEATURE_SETS, (True, False) if has_svdb else (False,))
    choices = [_Choice(features=features, with_svdb=with_svdb) for features, with_svdb in options]
    candidates = [one for one in training if _is_papers_kind(one.record)]
    people = np.array([one.record.person for one in candidates])
    if len(set(people)) < 2:
        return choices[0]

    def held_out_f1(choice: _Choice) -> float:
        confusions = []
        for is_held_out in person_folds(people, _FOLDS, seed):
            held_out = [candidates[index] for index in np.flatnonzero(is_held_out)]
            others = [one for one in training if one.record.person not in people[is_held_out]]
            confusions += _on_same_terms(others, held_out, choice)
        return float(np.nan_to_num(mean_f1(np.array(confusions))))

    return max(choices, key=held_out_f1)
