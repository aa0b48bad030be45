"""Score the default and reference methods. Nothing is chosen here on the test fold."""

from collections.abc import Iterable
from typing import cast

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
from vitalflow.studies.ecg.model import DECISIONS, NORMAL, TriageModel, network_input, to_probability
from vitalflow.studies.ecg.reference import HIGH, LOW
from vitalflow.studies.ecg.windows import Windows


def paper_scores(abnormal: np.ndarray, probability: np.ndarray) -> PaperScores:
    """The measures of Cavallo (2022), 4.2, and the AUC."""
    low, high = confusion_scores(abnormal, probability > LOW), confusion_scores(abnormal, probability >= HIGH)
    return {
        "auc": auc(abnormal, probability),
        **confusion_scores(abnormal, probability >= 0.5),
        "recall_at_low": low["recall"],
        "npv_at_low": low["npv"],
        "cleared_at_low": low["tn"],
        "missed_at_low": low["fn"],
        "precision_at_high": high["precision"],
    }


def cleared_at_one_percent(abnormal: np.ndarray, probability: np.ndarray) -> float:
    """A point of the ROC curve, for comparing models; a model's own thresholds play no part."""
    sick, well = probability[abnormal], probability[~abnormal]
    return float((well < np.sort(sick)[len(sick) // 100]).mean()) if len(sick) and len(well) else float("nan")


def triage_scores(
    abnormal: np.ndarray, decision: np.ndarray, people: np.ndarray | None = None, seed: int = 0
) -> TriageScores:
    """Without `people`, each row is a person."""
    people = np.arange(len(abnormal)) if people is None else people
    cleared, alarmed = decision == DECISIONS.index("normal"), decision == DECISIONS.index("abnormal")
    return {
        "normals_cleared": share(cleared[~abnormal], people[~abnormal], seed),
        "abnormals_missed": share(cleared[abnormal], people[abnormal], seed),
        "miss_rate_upper_bound": binomial_upper_bound(int(cleared[abnormal].sum()), int(abnormal.sum())),
        "abnormals_flagged": share(alarmed[abnormal], people[abnormal], seed),
        "false_alarms": share(alarmed[~abnormal], people[~abnormal], seed),
        "decisions": {name: int((decision == code).sum()) for code, name in enumerate(DECISIONS)},
    }


def evaluation_sets(windows: Windows) -> dict[str, np.ndarray]:
    others = {name: (windows.source == name) & ~windows.training for name in np.unique(windows.source[~windows.main])}
    return {"test": windows.test, "validation": windows.validation} | {k: v for k, v in others.items() if v.any()}


def evaluate_default(
    windows: Windows, model: TriageModel, float_logits: np.ndarray, seed: int
) -> tuple[DefaultScores, np.ndarray]:
    """The scores per evaluation set, and the int8 probability of each row (NaN in training)."""
    probabilities = np.full(len(windows.fold), np.nan)
    scores: dict[str, SetScores] = {}
    for name, rows in evaluation_sets(windows).items():
        verdicts = model.judge(windows.signal[rows])
        probabilities[rows] = to_probability(model.network, verdicts.logits)
        abnormal, people = windows.abnormal[rows], windows.person[rows]
        scores[name] = {
            **_with_intervals(abnormal, probabilities[rows], float_logits[rows], people, seed),
            **triage_scores(abnormal, verdicts.decisions, people, seed),
            "paper_measures": paper_scores(abnormal, probabilities[rows]),
            "alarms": {alarm: int((verdicts.alarms == code).sum()) for code, alarm in enumerate(ALARMS) if code},
        }
        fibrillating = (windows.findings[rows][:, windows.finding_names == "AFIB"] == 1).any(axis=1)
        if fibrillating.any():
            cleared = verdicts.decisions[fibrillating] == NORMAL
            scores[name]["fibrillation_cleared"] = share(cleared, people[fibrillating], seed)
    thresholds = {
        "normal_up_to": to_probability(model.network, model.normal_up_to),
        "abnormal_from": to_probability(model.network, model.abnormal_from),
    }
    footprint = _footprint(model, windows.signal[windows.test])
    return cast(DefaultScores, {**scores, "thresholds": thresholds, "model": footprint}), probabilities


def _with_intervals(
    abnormal: np.ndarray, probability: np.ndarray, float_logits: np.ndarray, people: np.ndarray, seed: int
) -> RankingScores:
    def int8_auc(rows: np.ndarray) -> float:
        return auc(abnormal[rows], probability[rows])

    correct = (probability >= 0.5) == abnormal
    return {
        "windows": len(abnormal),
        "people": len(set(people)),
        "auc": bootstrap(int8_auc, people, seed),
        "accuracy": bootstrap(lambda rows: float(correct[rows].mean()), people, seed),
        "roc_cleared_at_1pct_missed": bootstrap(
            lambda rows: cleared_at_one_percent(abnormal[rows], probability[rows]), people, seed
        ),
        "float_auc": auc(abnormal, float_logits),
        "int8_auc_cost": bootstrap(lambda rows: auc(abnormal[rows], float_logits[rows]) - int8_auc(rows), people, seed),
    }


def _footprint(model: TriageModel, raw: np.ndarray) -> Footprint:
    network, graph = model.network, read_graph(model.network.content)
    inputs = network_input(network, frontend.filtered(raw))
    differing = (run_micro(network.content, inputs) != network.run(inputs)).sum() if micro_available() else None
    return {
        "tflite_bytes": len(network.content),
        "weight_bytes": graph.weight_bytes,
        "macs": graph.macs,
        "operators": graph.operator_names,
        "arena_bytes": measure_arena(network.content),
        "micro_vs_litert": {"logits_compared": len(inputs) if micro_available() else 0, "mismatches": differing},
    }


def scores_by_set(windows: Windows, probability: np.ndarray) -> dict[str, PaperScores]:
    sets = evaluation_sets(windows)
    return {name: paper_scores(windows.abnormal[rows], probability[rows]) for name, rows in sets.items()}


def evaluate_reference(
    windows: Windows,
    plain: np.ndarray,
    fits: Iterable[tuple[int, int, np.ndarray]],
    same_training: np.ndarray | None = None,
) -> tuple[ReferenceScores, np.ndarray]:
    """Score plain ECG-TCN and the best of the reweighted fits, given as (iteration, part, probabilities).

    The paper keeps the fits that miss nothing at 0.05 and ranks them by normals cleared. Among few fits there may be
    none, so this ranks by fewest missed, then most cleared, on the validation fold.
    """
    history: list[FitScores] = []
    best: tuple[tuple[int, int], dict[str, int], np.ndarray] | None = None
    for iteration, part, probability in fits:
        scores = paper_scores(windows.abnormal[windows.validation], probability[windows.validation])
        history.append({"iteration": iteration, "part": part, **scores})
        rank = (scores["missed_at_low"], -scores["cleared_at_low"])
        if best is None or rank < best[0]:
            best = rank, {"iteration": iteration, "part": part}, probability
    assert best is not None

    result: ReferenceScores = {
        "ecg_tcn": scores_by_set(windows, plain),
        "reweighted": scores_by_set(windows, best[2]),
        "selected": best[1],
        "fits": len(history),
        "fits_without_a_miss": sum(row["missed_at_low"] == 0 < row["cleared_at_low"] for row in history),
        "validation_history": history,
    }
    if same_training is not None:
        result["same_training"] = scores_by_set(windows, same_training)
    return result, best[2]


def fold_counts(windows: Windows) -> list[FoldCount]:
    return [
        {
            "fold": int(fold),
            "normal": int((rows & windows.main & ~windows.abnormal).sum()),
            "abnormal": int((rows & windows.main & windows.abnormal).sum()),
            "other_hospitals": int((rows & ~windows.main).sum()),
        }
        for fold in np.unique(windows.fold)
        for rows in [windows.fold == fold]
    ]
