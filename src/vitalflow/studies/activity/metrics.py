"""The layout of the activity study's metrics.json."""

from typing import NotRequired, TypedDict

from vitalflow.datasets.archive import SheetCounts
from vitalflow.learn.metrics import Estimate
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class ClassifierScores(TypedDict):
    burst_accuracy: Estimate
    window_accuracy: float
    ten_fold_accuracy: float
    burst_confusion: list[list[int]]  # rows are the true levels
    default_less_this: NotRequired[Estimate]  # in burst accuracy


class Counts(SheetCounts):
    people: int
    bursts: int
    windows: int
    default_tree_nodes: int


class Metrics(StudyMetrics):
    counts: Counts
    features: list[str]
    classifiers: dict[str, ClassifierScores]


def compare_methods(metrics: Metrics) -> Comparison:
    scores = {name: own["burst_accuracy"] for name, own in metrics["classifiers"].items()}
    differences = {name: own.get("default_less_this") for name, own in metrics["classifiers"].items()}
    return compared(
        "accuracy per burst on unseen people", metrics["data"], scores, reference=("j48",), differences=differences
    )
