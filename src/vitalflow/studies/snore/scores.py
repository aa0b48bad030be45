"""Turn each segment's calls into rates, with intervals over the source recordings or the people.

A method's column holds its *calls*: true where it took the segment for snoring. `kind` says what the segment really is.
`form` says how its night was stored, such as audio or a 100 Hz envelope.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from vitalflow.learn.metrics import Estimate, Proportion, bootstrap, confusion_scores, difference, share
from vitalflow.studies.snore.data import PERIODIC
from vitalflow.studies.snore.metrics import MethodScores

METHODS = ("default", "reference", "reference_gated", "loudness")
HEADLINE_SNR_DB = 10  # balanced accuracy is taken on composed snoring at this signal-to-noise ratio


def summarize(table: pd.DataFrame, seed: int = 0) -> dict[str, dict[str, MethodScores]]:
    """Score each method on each form of the signal. Without a column `source`, each segment counts as one source."""
    if "source" not in table:
        table = table.assign(source=np.arange(len(table)))
    scores = {}
    for form, segments in table.groupby("form", sort=False):
        scores[form] = {method: _method_scores(segments, method, seed) for method in METHODS if method in segments}
    return scores


def _method_scores(segments: pd.DataFrame, method: str, seed: int) -> MethodScores:
    found = partial(_share_called, method=method, call=True, seed=seed)
    rejected = partial(_share_called, method=method, call=False, seed=seed)
    is_snoring = segments["kind"] == "snoring"
    paper_task = _paper_task(segments)
    return {
        "sensitivity": {ratio: found(part) for ratio, part in _by_ratio(segments[is_snoring]).items()},
        "specificity": rejected(segments[segments["kind"] == "noise"]),
        "periodic_rejected": {kind: rejected(part) for kind, part in segments.groupby("kind") if kind in PERIODIC},
        "all_rejected": rejected(segments[~is_snoring]),
        "balanced_accuracy": _balanced_accuracy(paper_task, method, seed),
        "default_less_this": None if method == "default" else _default_less(paper_task, method, seed),
    }


def _share_called(segments: pd.DataFrame, method: str, call: bool, seed: int) -> Proportion:
    """Return the share of these segments on which a method made this call."""
    return share((segments[method] == call).to_numpy(), segments["source"].to_numpy(), seed)


def _by_ratio(snoring: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split composed snoring by its signal-to-noise ratio. Recorded snoring has none, and stays together."""
    if "snr_db" not in snoring:
        return {"all": snoring}
    return {f"{snr_db} dB": part for snr_db, part in snoring.groupby("snr_db")}


def _paper_task(segments: pd.DataFrame) -> pd.DataFrame:
    """Keep the segments of the paper's task: snoring against noise without a rhythm."""
    is_snoring = segments["kind"] == "snoring"
    if "snr_db" in segments:
        is_snoring &= segments["snr_db"] == HEADLINE_SNR_DB
    return segments[is_snoring | (segments["kind"] == "noise")]


def _balanced_accuracy(segments: pd.DataFrame, method: str, seed: int) -> Estimate:
    """Return the mean of a method's sensitivity and specificity, with its interval."""
    accuracy = bootstrap(_balanced_accuracy_of_rows(segments, method), segments["source"].to_numpy(), seed)
    if accuracy["value"] == 1:  # resampling is certain of a score without errors, so the exact bounds stand in
        is_snoring = segments["kind"] == "snoring"
        least_sensitivity = _share_called(segments[is_snoring], method, True, seed)["ci95"][0] or 0.0
        least_specificity = _share_called(segments[~is_snoring], method, False, seed)["ci95"][0] or 0.0
        accuracy["ci95"] = [(least_sensitivity + least_specificity) / 2, 1.0]
    return accuracy


def _default_less(segments: pd.DataFrame, method: str, seed: int) -> Estimate:
    """Return the default's balanced accuracy less another method's, paired by source."""
    ours = _balanced_accuracy_of_rows(segments, "default")
    theirs = _balanced_accuracy_of_rows(segments, method)
    return difference(ours, theirs, segments["source"].to_numpy(), seed)


def _balanced_accuracy_of_rows(segments: pd.DataFrame, method: str) -> Callable[[np.ndarray], float]:
    """Return the statistic to resample: a function from row numbers to the method's balanced accuracy on them."""
    truth = (segments["kind"] == "snoring").to_numpy()
    calls = segments[method].to_numpy()

    def statistic(rows: np.ndarray) -> float:
        scores = confusion_scores(truth[rows], calls[rows])
        return (scores["recall"] + scores["specificity"]) / 2

    return statistic
