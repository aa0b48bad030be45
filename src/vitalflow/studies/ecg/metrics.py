"""The layout of the ECG study's metrics.json.

A window is cleared if it is called normal, and so is not sent. A miss is an abnormal window that is cleared.
"""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.skipping import Skipped
from vitalflow.learn.metrics import Confusion, Estimate, Proportion
from vitalflow.studies._before_and_after import BeforeAndAfter
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class PaperScores(Confusion):
    """The measures of Cavallo (2022): at a threshold of 0.5, at its low one of 0.05 and at its high one of 0.95."""

    auc: float
    recall_at_low: float
    npv_at_low: float
    cleared_at_low: int  # normal windows only
    missed_at_low: int
    precision_at_high: float


class FitScores(PaperScores):
    """The validation scores of one fit in the reweighting loop."""

    iteration: int
    part: int  # of the training folds, which it held out; 0 for none


class TriageScores(TypedDict):
    """Scores of the decisions, which follow from the model's thresholds and its checks."""

    normals_cleared: Proportion
    abnormals_missed: Proportion
    miss_rate_upper_bound: float
    abnormals_flagged: Proportion
    false_alarms: Proportion
    decisions: dict[str, int]


class RankingScores(TypedDict):
    """Scores that do not depend on the model's thresholds."""

    windows: int
    people: int
    auc: Estimate
    accuracy: Estimate
    roc_cleared_at_1pct_missed: Estimate
    float_auc: float
    int8_auc_cost: Estimate


class SetScores(RankingScores, TriageScores):
    """All of the default's scores on one evaluation set."""

    paper_measures: PaperScores
    fibrillation_cleared: NotRequired[Proportion]  # where the labels name it
    alarms: NotRequired[dict[str, int]]  # how often each set the network's answer aside


class Footprint(TypedDict):
    tflite_bytes: int
    weight_bytes: int
    macs: int  # multiply-accumulates per window
    operators: list[str]
    arena_bytes: int | None  # TFLite Micro's working memory
    micro_vs_litert: dict[str, int | None]


class DefaultScores(TypedDict):
    test: SetScores
    validation: SetScores
    chapman: NotRequired[SetScores]
    cpsc2018: NotRequired[SetScores]
    thresholds: dict[str, float]  # as probabilities
    model: Footprint


class ReferenceScores(TypedDict):
    ecg_tcn: dict[str, PaperScores]  # by evaluation set
    reweighted: dict[str, PaperScores]  # the fit that the paper's rule picks
    same_training: NotRequired[dict[str, PaperScores]]  # as ecg_tcn, but with the loop's last weights
    converged: NotRequired[dict[str, PaperScores]]  # ecg_tcn trained on, at its best epoch on the validation fold
    best_and_last_epoch: NotRequired[list[int]]
    selected: dict[str, int]  # the iteration and part of the `reweighted` fit
    fits: int
    fits_without_a_miss: int
    validation_history: list[FitScores]


class Ranking(TypedDict):
    auc: Estimate
    cleared: Estimate  # normals, at 1% missed on the ROC curve


class Paired(TypedDict):
    """Differences between methods on the test fold, with intervals from resampling the same people for both."""

    scores: dict[str, Ranking]  # by reference method
    default_less: dict[str, Ranking]  # the default's scores less those of each reference method
    gain_from_weights: Ranking  # those of same_training less those of ecg_tcn
    raised_weights: int  # how many windows the loop gave more weight
    largest_weight: float


class FoldCount(TypedDict):
    fold: int
    normal: int
    abnormal: int
    other_hospitals: int


class SourceAccount(TypedDict):
    """What became of the records of one data set, or of a sheet: the user's table of their own recordings."""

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
    fine_tuning: NotRequired[BeforeAndAfter]
    default: DefaultScores
    reference: ReferenceScores
    paired: NotRequired[Paired]
    companions: NotRequired[dict[str, DefaultScores]]  # the default on other leads


def compare_methods(metrics: Metrics) -> Comparison:
    """Set the default's AUC beside each reference's, with intervals and differences if the file has them."""
    reference = metrics["reference"]
    scores: dict[str, Estimate | float] = {
        "ecg_tcn": reference["ecg_tcn"]["test"]["auc"],
        "reweighted": reference["reweighted"]["test"]["auc"],
    }
    differences = None
    if paired := metrics.get("paired"):
        scores |= {method: ranking["auc"] for method, ranking in paired["scores"].items()}
        differences = {method: ranking["auc"] for method, ranking in paired["default_less"].items()}
    return compared(
        "AUC on the test fold",
        metrics["data"],
        {"default": metrics["default"]["test"]["auc"], **scores},
        reference=tuple(scores),
        differences=differences,
    )
