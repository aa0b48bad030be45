"""The layout of the stress study's metrics.json."""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.archive import DataDescription, SheetCounts
from vitalflow.learn.events import EventScores
from vitalflow.learn.metrics import Estimate
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class Setting(TypedDict, total=False):
    """Of the fuzzy kNN, or of the SVM."""

    k: int
    gamma: float
    cost: float


class PaperProtocol(Setting):
    accuracy: float
    space: str
    splits: int
    by_space: dict[str, float]


class MethodScores(TypedDict):
    balanced_accuracy: Estimate
    auc: Estimate
    sensitivity: float
    specificity: float
    minutes: int
    people: int
    paper_protocol: PaperProtocol | None


class BeatScores(EventScores):
    by_record: dict[str, EventScores]
    f1_over_records: NotRequired[Estimate]


class BreathingScores(TypedDict):
    people: NotRequired[int]
    minutes: int
    unreadable_minutes: int
    median_rate_error: float | None
    within_2_per_min: float | None
    within_2_per_min_ci95: NotRequired[list[float | None]]
    coherence_heart_rate_with_breathing: float
    coherence_derived_with_measured: float
    left_out_minutes: NotRequired[int]


class Checks(DataDescription):
    beats: dict[str, BeatScores]
    breathing: dict[str, BreathingScores]


class Counts(SheetCounts):
    people: int
    calm_minutes: int
    stress_minutes: int
    unreadable_minutes: list[str]
    respiration: str
    left_out_as_circular: list[str]


class Metrics(StudyMetrics):
    counts: Counts
    settings: NotRequired[dict[str, Any]]
    conditions: list[str]
    methods: dict[str, MethodScores | None]  # None where the data cannot support one
    default_less: NotRequired[dict[str, Estimate]]  # each other method, in balanced accuracy
    checks: Checks | None


def compare_methods(metrics: Metrics) -> Comparison:
    # With a baseline, other minutes are scored.
    alike = {name: own for name, own in metrics["methods"].items() if own and not name.endswith("with_baseline")}
    scores = {name: own["balanced_accuracy"] for name, own in alike.items()}
    return compared(
        "balanced accuracy on unseen people",
        metrics["data"],
        scores,
        reference=("svm", "fuzzy_knn"),
        differences=metrics.get("default_less"),
    )
