"""Score the default and reference methods. Nothing is chosen here on the test fold.

A window is cleared if it is called normal, and so is not sent. A miss is an abnormal window that is cleared.
"""

from collections.abc import Iterable
from typing import NamedTuple, cast

import numpy as np

from vitalflow.embed.graph import read_graph
from vitalflow.embed.micro import measure_arena, micro_available, run_micro
from vitalflow.learn.metrics import auc, binomial_upper_bound, bootstrap, confusion_scores, share
from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.alarms import ALARMS
from vitalflow.studies.ecg.metrics import (
    DefaultScores,
    FitScores,
    FoldCount,
    Footprint,
    PaperScores,
    RankingScores,
    ReferenceScores,
    SetScores,
    TriageScores,
)
from vitalflow.studies.ecg.model import ABNORMAL, DECISIONS, NORMAL, TriageModel, network_input, to_probability
from vitalflow.studies.ecg.reference import HIGH, LOW
from vitalflow.studies.ecg.windows import Windows

_EVEN_ODDS = 0.5  # the threshold for accuracy and for the other measures that name none


class _DefaultResult(NamedTuple):
    scores: DefaultScores
    probabilities: np.ndarray  # the int8 model's, for every window; NaN in those that are not scored


class _ReferenceResult(NamedTuple):
    scores: ReferenceScores
    probabilities: np.ndarray  # of the reweighted fit that was picked


class _ScoredFit(NamedTuple):
    on_validation: FitScores
    probabilities: np.ndarray


def paper_scores(abnormal: np.ndarray, probability: np.ndarray) -> PaperScores:
    """Return the measures of Cavallo (2022), 4.2, and the AUC. Its low and high thresholds are 0.05 and 0.95."""
    at_low = confusion_scores(abnormal, probability > LOW)
    at_high = confusion_scores(abnormal, probability >= HIGH)
    return {
        "auc": auc(abnormal, probability),
        **confusion_scores(abnormal, probability >= _EVEN_ODDS),
        "recall_at_low": at_low["recall"],
        "npv_at_low": at_low["npv"],
        "cleared_at_low": at_low["tn"],
        "missed_at_low": at_low["fn"],
        "precision_at_high": at_high["precision"],
    }


def cleared_at_one_percent(abnormal: np.ndarray, probability: np.ndarray) -> float:
    """Return the share of normals cleared by the highest threshold that misses at most 1% of the abnormals.

    This is a point of the ROC curve, for comparing models: a model's own thresholds play no part.
    """
    of_abnormals = probability[abnormal]
    of_normals = probability[~abnormal]
    if not len(of_abnormals) or not len(of_normals):
        return float("nan")
    misses_allowed = len(of_abnormals) // 100
    threshold = np.sort(of_abnormals)[misses_allowed]
    return float((of_normals < threshold).mean())


def triage_scores(
    abnormal: np.ndarray, decision: np.ndarray, people: np.ndarray | None = None, seed: int = 0
) -> TriageScores:
    """Score decisions, given as indices into DECISIONS. Without `people`, each row is a person."""
    if people is None:
        people = np.arange(len(abnormal))
    cleared = decision == NORMAL
    flagged = decision == ABNORMAL
    return {
        "normals_cleared": share(cleared[~abnormal], people[~abnormal], seed),
        "abnormals_missed": share(cleared[abnormal], people[abnormal], seed),
        "miss_rate_upper_bound": binomial_upper_bound(int(cleared[abnormal].sum()), int(abnormal.sum())),
        "abnormals_flagged": share(flagged[abnormal], people[abnormal], seed),
        "false_alarms": share(flagged[~abnormal], people[~abnormal], seed),
        "decisions": {name: int((decision == code).sum()) for code, name in enumerate(DECISIONS)},
    }


def evaluation_sets(windows: Windows) -> dict[str, np.ndarray]:
    """Return a mask of rows for the test fold, the validation fold, and each other hospital's untrained-on windows."""
    sets = {"test": windows.test, "validation": windows.validation}
    for hospital in np.unique(windows.source[~windows.main]):
        unseen = (windows.source == hospital) & ~windows.training
        if unseen.any():
            sets[hospital] = unseen
    return sets


def evaluate_default(windows: Windows, model: TriageModel, float_logits: np.ndarray, seed: int) -> _DefaultResult:
    """Score the int8 model on each evaluation set, and return the scores and each window's probability."""
    probabilities = np.full(len(windows.fold), np.nan)
    scores: dict[str, SetScores] = {}
    for name, rows in evaluation_sets(windows).items():
        abnormal = windows.abnormal[rows]
        people = windows.person[rows]
        verdicts = model.judge(windows.signal[rows])
        probabilities[rows] = to_probability(model.network, verdicts.logits)
        scores[name] = {
            **_ranking_scores(abnormal, probabilities[rows], float_logits[rows], people, seed),
            **triage_scores(abnormal, verdicts.decisions, people, seed),
            "paper_measures": paper_scores(abnormal, probabilities[rows]),
            "alarms": _alarm_counts(verdicts.alarms),
        }
        fibrillating = _is_labelled_fibrillation(windows)[rows]
        if fibrillating.any():
            cleared = verdicts.decisions[fibrillating] == NORMAL
            scores[name]["fibrillation_cleared"] = share(cleared, people[fibrillating], seed)
    thresholds = {
        "normal_up_to": to_probability(model.network, model.normal_up_to),
        "abnormal_from": to_probability(model.network, model.abnormal_from),
    }
    footprint = _footprint(model, windows.signal[windows.test])
    return _DefaultResult(cast(DefaultScores, {**scores, "thresholds": thresholds, "model": footprint}), probabilities)


def _alarm_counts(alarms: np.ndarray) -> dict[str, int]:
    return {name: int((alarms == code).sum()) for code, name in enumerate(ALARMS) if name != "none"}


def _is_labelled_fibrillation(windows: Windows) -> np.ndarray:
    column = windows.findings[:, windows.finding_names == "AFIB"]  # empty if the table lacks that finding
    return (column == 1).any(axis=1)


def _ranking_scores(
    abnormal: np.ndarray, probability: np.ndarray, float_logits: np.ndarray, people: np.ndarray, seed: int
) -> RankingScores:
    """Score the network apart from the model's thresholds, with intervals from resampling people."""
    correct = (probability >= _EVEN_ODDS) == abnormal

    def int8_auc(rows: np.ndarray) -> float:
        return auc(abnormal[rows], probability[rows])

    def accuracy(rows: np.ndarray) -> float:
        return float(correct[rows].mean())

    def cleared(rows: np.ndarray) -> float:
        return cleared_at_one_percent(abnormal[rows], probability[rows])

    def auc_lost_to_int8(rows: np.ndarray) -> float:
        return auc(abnormal[rows], float_logits[rows]) - int8_auc(rows)

    return {
        "windows": len(abnormal),
        "people": len(set(people)),
        "auc": bootstrap(int8_auc, people, seed),
        "accuracy": bootstrap(accuracy, people, seed),
        "roc_cleared_at_1pct_missed": bootstrap(cleared, people, seed),
        "float_auc": auc(abnormal, float_logits),
        "int8_auc_cost": bootstrap(auc_lost_to_int8, people, seed),
    }


def _footprint(model: TriageModel, raw: np.ndarray) -> Footprint:
    """Measure the network's size, and count the windows on which TFLite Micro, if installed, differs from LiteRT."""
    network = model.network
    graph = read_graph(network.content)
    inputs = network_input(network, frontend.filtered(raw))
    logits_compared = 0
    mismatches = None
    if micro_available():
        logits_compared = len(inputs)
        mismatches = (run_micro(network.content, inputs) != network.run(inputs)).sum()
    return {
        "tflite_bytes": len(network.content),
        "weight_bytes": graph.weight_bytes,
        "macs": graph.macs,
        "operators": graph.operator_names,
        "arena_bytes": measure_arena(network.content),
        "micro_vs_litert": {"logits_compared": logits_compared, "mismatches": mismatches},
    }


def scores_by_set(windows: Windows, probability: np.ndarray) -> dict[str, PaperScores]:
    """Return the paper's measures on each evaluation set, given every window's probability."""
    sets = evaluation_sets(windows)
    return {name: paper_scores(windows.abnormal[rows], probability[rows]) for name, rows in sets.items()}


def evaluate_reference(
    windows: Windows,
    plain: np.ndarray,
    fits: Iterable[tuple[int, int, np.ndarray]],
    same_training: np.ndarray | None = None,
) -> _ReferenceResult:
    """Score plain ECG-TCN and the best of the reweighted fits, given as (iteration, part, probabilities).

    The paper keeps the fits that miss nothing at 0.05 and ranks them by normals cleared. Among few fits there may be
    none, so this ranks by fewest missed, then most cleared, on the validation fold.
    """
    history: list[FitScores] = []
    best: _ScoredFit | None = None  # the paper's loop has 8,000 fits, so only the best one's probabilities are kept
    for iteration, part, probabilities in fits:
        scores = paper_scores(windows.abnormal[windows.validation], probabilities[windows.validation])
        fit = _ScoredFit({"iteration": iteration, "part": part, **scores}, probabilities)
        history.append(fit.on_validation)
        if best is None or _rank(fit.on_validation) < _rank(best.on_validation):
            best = fit
    assert best is not None

    result: ReferenceScores = {
        "ecg_tcn": scores_by_set(windows, plain),
        "reweighted": scores_by_set(windows, best.probabilities),
        "selected": {"iteration": best.on_validation["iteration"], "part": best.on_validation["part"]},
        "fits": len(history),
        "fits_without_a_miss": sum(_clears_without_a_miss(scores) for scores in history),
        "validation_history": history,
    }
    if same_training is not None:
        result["same_training"] = scores_by_set(windows, same_training)
    return _ReferenceResult(result, best.probabilities)


def _rank(scores: PaperScores) -> tuple[int, ...]:
    """Return a key that sorts the better fit first."""
    return scores["missed_at_low"], -scores["cleared_at_low"]


def _clears_without_a_miss(scores: PaperScores) -> bool:
    return scores["missed_at_low"] == 0 and scores["cleared_at_low"] > 0


def fold_counts(windows: Windows) -> list[FoldCount]:
    """Count each fold's windows: the main source's by label, and the other hospitals' together."""
    counts: list[FoldCount] = []
    for fold in np.unique(windows.fold):
        in_fold = windows.fold == fold
        count = FoldCount(
            fold=int(fold),
            normal=int((in_fold & windows.main & ~windows.abnormal).sum()),
            abnormal=int((in_fold & windows.main & windows.abnormal).sum()),
            other_hospitals=int((in_fold & ~windows.main).sum()),
        )
        counts.append(count)
    return counts
