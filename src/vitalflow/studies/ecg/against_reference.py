"""Paired differences on the test fold: the default against each reference, and what the sample weights alone do."""

from collections.abc import Callable, Mapping

import numpy as np

from vitalflow.learn.metrics import auc, bootstrap, difference
from vitalflow.studies.ecg.evaluate import cleared_at_one_percent
from vitalflow.studies.ecg.metrics import Paired, Ranking
from vitalflow.studies.ecg.windows import Windows

_Measure = Callable[[np.ndarray, np.ndarray], float]  # takes the labels and a method's probabilities


def paired_scores(windows: Windows, probabilities: Mapping[str, np.ndarray], weights: np.ndarray, seed: int) -> Paired:
    """Score each reference method, and its difference from the default on the same resampled people.

    `probabilities` has every window's probability of being abnormal, by method. It needs `default`, `ecg_tcn`, and
    `same_training`, which is ECG-TCN trained with `weights`, the reweighting loop's last. Neither measure depends on a
    threshold, so no method gains from being the better calibrated: they are the AUC, and `cleared`, the share of
    normals that can be called normal while at most 1% of the abnormals are.
    """
    abnormal = windows.abnormal[windows.test]
    people = windows.person[windows.test]
    tested = {method: probability[windows.test] for method, probability in probabilities.items()}

    def statistic(measure: _Measure, method: str) -> Callable[[np.ndarray], float]:
        return lambda rows: measure(abnormal[rows], tested[method][rows])

    def scores_of(method: str) -> Ranking:
        return {
            "auc": bootstrap(statistic(auc, method), people, seed),
            "cleared": bootstrap(statistic(cleared_at_one_percent, method), people, seed),
        }

    def gain(method: str, over: str) -> Ranking:
        return {
            "auc": difference(statistic(auc, method), statistic(auc, over), people, seed),
            "cleared": difference(
                statistic(cleared_at_one_percent, method), statistic(cleared_at_one_percent, over), people, seed
            ),
        }

    references = [method for method in tested if method != "default"]
    return {
        "scores": {method: scores_of(method) for method in references},
        "default_less": {method: gain("default", over=method) for method in references},
        "gain_from_weights": gain("same_training", over="ecg_tcn"),
        "raised_weights": int((weights > 1).sum()),
        "largest_weight": float(weights.max()),
    }
