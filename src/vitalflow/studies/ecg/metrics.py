"""The layout of the ECG study's metrics.json."""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.skipping import Skipped
from vitalflow.learn.metrics import Confusion, Estimate, Proportion
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class PaperScores(Confusion):
    auc: float
    recall_at_low: float
    npv_at_low: float
    cleared_at_low: int
    missed_at_low: int
    precision_at_high: float


class FitScores(PaperScores):
    iteration: int
    part: int


class TriageScores(TypedDict):
    normals_cleared: Proportion
    abnormals_missed: Proportion
    miss_rate_upper_bound: float
    abnormals_flagged: Proportion
    false_alarms: Proportion
    decisions: dict[str, int]


class RankingScores(TypedDict):
    """What does not depend on the thresholds."""

    windows: int
    people: int
    auc: Estimate
    accuracy: Estimate
    roc_cleared_at_1pct_missed: Estimate
    float_auc: float
    int8_auc_cost: Estimate


class SetScores(RankingScores, TriageScores):
    paper_measures: PaperScores
    fibrillation_cleared: NotRequired[Proportion]  # where the labels name it
    alarms: NotRequired[dict[str, int]]  # how often each set the network's answer aside


class Footprint(TypedDict):
    tflite_bytes: int
    weight_bytes: int
    macs: int
    operators: list[str]
    arena_bytes: int | None
    micro_vs_litert: dict[str, int | None]


class DefaultScores(TypedDict):
    test: SetScores
    validation: SetScores
    chapman: NotRequired[SetScores]
    cpsc2018: NotRequired[SetScores]
    thresholds: dict[str, float]
    model: Footprint


class ReferenceScores(TypedDict):
    ecg_tcn: dict[str, PaperScores]  # by evaluation set
    reweighted: dict[str, PaperScores]  # the fit that the paper's rule picks
    same_training: NotRequired[dict[str, PaperScores]]  # as ecg_tcn, but with the loop's last weights
    converged: NotRequired[dict[str, PaperScores]]  # ecg_tcn trained on, at its best epoch on the validation fold
    best_and_last_epoch: NotRequired[list[int]]
    selected: dict[str, int]
    fits: int
    fits_without_a_miss: int
    validation_history: list[FitScores]


class Ranking(TypedDict):
    auc: Estimate
    cleared: Estimate  # normals, at 1% missed on the ROC curve


class Paired(TypedDict):
    scores: dict[str, Ranking]  # by reference method
    default_less: dict[str, Ranking]
    gain_from_weights: Ranking
    raised_weights: int
    largest_weight: float


class FoldCount(TypedDict):
    fold: int
    normal: int
    abnormal: int
    other_hospitals: int


class SourceAccount(TypedDict):
    skipped: int
    skipped_records: Skipped
    windows: NotRequired[int]  # of a public set
    dropped_by_label: NotRequired[dict[str, int]]
    abnormal_by_pace: NotRequired[int]  # labelled normal, but too slow, too fast or with a pause
    rows: NotRequired[int]  # of a sheet


class Counts(TypedDict):
    sources: dict[str, SourceAccount]
    folds: list[FoldCount]


class Metrics(StudyMetrics):
    counts: Counts
    settings: dict[str, Any]
    default: DefaultScores
    reference: ReferenceScores
    paired: NotRequired[Paired]
    companions: NotRequired[dict[str, DefaultScores]]  # the default on other leads


def compare_methods(metrics: Metrics) -> Comparison:
    reference, paired = metrics["reference"], metrics.get("paired")
    scores: dict[str, Estimate | float] = {
        "ecg_tcn": reference["ecg_tcn"]["test"]["auc"],
        "reweighted": reference["reweighted"]["test"]["auc"],
    }
    if paired:
        scores |= {name: own["auc"] for name, own in paired["scores"].items()}
    return compared(
        "AUC on the test fold",
        metrics["data"],
        {"default": metrics["default"]["test"]["auc"], **scores},
        reference=tuple(scores),
        differences=paired and {name: own["auc"] for name, own in paired["default_less"].items()},
    )
