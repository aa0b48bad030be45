"""Paired differences on the test fold: the default against each reference, and what the sample weights alone do."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from vitalflow.learn.metrics import auc, bootstrap, difference
from vitalflow.studies.ecg.evaluate import cleared_at_one_percent
from vitalflow.studies.ecg.metrics import Paired, Ranking
from vitalflow.studies.ecg.windows import Windows


def paired_scores(windows: Windows, probabilities: Mapping[str, np.ndarray], weights: np.ndarray, seed: int) -> Paired:
    """Neither measure depends on a threshold, so no method gains from being the better calibrated."""
    abnormal, people = windows.abnormal[windows.test], windows.person[windows.test]
    tested = {name: own[windows.test] for name, own in probabilities.items()}

    def score(measure: Callable[[np.ndarray, np.ndarray], float], method: str, rows: np.ndarray) -> float:
        return measure(abnormal[rows], tested[method][rows])

    def alone(method: str) -> Ranking:
        ranked, cleared = (bootstrap(partial(score, m, method), people, seed) for m in (auc, cleared_at_one_percent))
        return {"auc": ranked, "cleared": cleared}

    def less(first: str, second: str) -> Ranking:
        ranked, cleared = (
            difference(partial(score, m, first), partial(score, m, second), people, seed)
            for m in (auc, cleared_at_one_percent)
        )
        return {"auc": ranked, "cleared": cleared}

    references = [name for name in tested if name != "default"]
    return {
        "scores": {name: alone(name) for name in references},
        "default_less": {name: less("default", name) for name in references},
        "gain_from_weights": less("same_training", "ecg_tcn"),
        "raised_weights": int((weights > 1).sum()),
        "largest_weight": float(weights.max()),
    }
