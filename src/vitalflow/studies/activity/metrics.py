"""The layout of the activity study's metrics.json."""

from typing import NotRequired, TypedDict

from vitalflow.datasets.archive import SheetCounts
from vitalflow.learn.metrics import Estimate
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class ClassifierScores(TypedDict):
    """How often one classifier calls the right level."""

    burst_accuracy: Estimate  # per 8 s, on unseen people
    window_accuracy: float  # per 2 s, on unseen people
    ten_fold_accuracy: float  # per 2 s, under the paper's protocol, which has each person on both sides
    burst_confusion: list[list[int]]  # rows are the true levels, and columns the called ones
    default_less_this: NotRequired[Estimate]  # in burst accuracy; the default itself has none


class Counts(SheetCounts):
    """The sizes of the data and of the model."""

    people: int
    bursts: int
    windows: int
    default_tree_nodes: int


class Metrics(StudyMetrics):
    """The whole file: these keys, beside those that every study has."""

    counts: Counts
    features: list[str]
    classifiers: dict[str, ClassifierScores]


def compare_methods(metrics: Metrics) -> Comparison:
    """Set the default against the paper's J48 and the other classifiers, in the form that all studies share."""
    classifiers = metrics["classifiers"]
    return compared(
        measure="accuracy per burst on unseen people",
        data=metrics["data"],
        scores={name: scores["burst_accuracy"] for name, scores in classifiers.items()},
        reference=("j48",),
        differences={name: scores.get("default_less_this") for name, scores in classifiers.items()},
    )
