"""The layout of the activity study's metrics.json."""

from typing import TypedDict

from vitalflow.datasets.archive import SheetCounts
from vitalflow.learn.metrics import Estimate
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class ClassifierScores(TypedDict):
    burst_accuracy: Estimate
    window_accuracy: float
    ten_fold_accuracy: float
    burst_confusion: list[list[int]]  # rows are the true levels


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
    return compared("accuracy per burst on unseen people", metrics["data"], scores, reference=("j48",))
