"""The layout of the stress study's metrics.json."""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.archive import DataDescription, SheetCounts
from vitalflow.learn.events import EventScores
from vitalflow.learn.metrics import Estimate
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class Setting(TypedDict, total=False):
    """What is tuned: `k` for the fuzzy kNN, or `gamma` and `cost` for the SVM."""

    k: int
    gamma: float
    cost: float


class PaperProtocol(Setting):
    """The best setting and feature space on the paper's random splits, where a person may be on both sides."""

    accuracy: float
    space: str
    splits: int
    by_space: dict[str, float]  # the best accuracy in each


class MethodScores(TypedDict):
    """How well one method tells stress from calm. All but `paper_protocol` are of unseen people."""

    balanced_accuracy: Estimate
    auc: Estimate
    sensitivity: float
    specificity: float
    minutes: int
    people: int
    paper_protocol: PaperProtocol | None


class BeatScores(EventScores):
    """How well one detector finds the marked beats, over all records and in each."""

    by_record: dict[str, EventScores]
    f1_over_records: NotRequired[Estimate]


class BreathingScores(TypedDict):
    """How well breathing that is derived from the ECG agrees with measured breathing, in one data set."""

    people: NotRequired[int]
    minutes: int
    unreadable_minutes: int
    median_rate_error: float | None  # breaths per minute
    within_2_per_min: float | None  # the share of the minutes
    within_2_per_min_ci95: NotRequired[list[float | None]]
    coherence_heart_rate_with_breathing: float
    coherence_derived_with_measured: float
    left_out_minutes: NotRequired[int]


class Checks(DataDescription):
    """The checks of the steps before the classifier, which have data of their own."""

    beats: dict[str, BeatScores]  # by detector
    breathing: dict[str, BreathingScores]  # by data set


class Counts(SheetCounts):
    """What went into the table of features."""

    people: int
    calm_minutes: int
    stress_minutes: int
    unreadable_minutes: list[str]
    respiration: str
    left_out_as_circular: list[str]  # the groups of features that need measured respiration


class Metrics(StudyMetrics):
    """The whole file: these keys, beside those that every study has."""

    counts: Counts
    settings: NotRequired[dict[str, Any]]
    conditions: list[str]  # the calm one, then stress
    methods: dict[str, MethodScores | None]  # None where the data cannot support one
    default_less: NotRequired[dict[str, Estimate]]  # the default's balanced accuracy less each other method's
    checks: Checks | None  # None where the user's own recordings replaced the public data


def compare_methods(metrics: Metrics) -> Comparison:
    """Set the default against the paper's two classifiers and the peers, in the form that all studies share."""
    # A method with a baseline is scored on other minutes, so it cannot be compared.
    accuracies = {
        name: scores["balanced_accuracy"]
        for name, scores in metrics["methods"].items()
        if scores and not name.endswith("with_baseline")
    }
    return compared(
        measure="balanced accuracy on unseen people",
        data=metrics["data"],
        scores=accuracies,
        reference=("svm", "fuzzy_knn"),
        differences=metrics.get("default_less"),
    )
