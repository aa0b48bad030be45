"""The layout of the snoring study's metrics.json."""

from typing import NotRequired, TypedDict

from vitalflow.datasets.archive import SheetCounts
from vitalflow.learn.metrics import Proportion
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class MethodScores(TypedDict):
    sensitivity: dict[str, Proportion]  # by signal-to-noise ratio, or under "all" for recorded nights
    specificity: Proportion
    periodic_rejected: dict[str, Proportion]


class Counts(SheetCounts):
    test_snore_clips: NotRequired[int]
    segments: int


class Metrics(StudyMetrics):
    counts: Counts
    nights: str  # composed or recorded
    scores: dict[str, dict[str, MethodScores]]  # by form of the signal, and method


def compare_methods(metrics: Metrics) -> Comparison:
    composed = metrics["nights"] == "composed"

    def balanced_accuracy(own: MethodScores) -> float | None:
        found, rejected = own["sensitivity"]["10 dB" if composed else "all"]["value"], own["specificity"]["value"]
        return None if found is None or rejected is None else (found + rejected) / 2

    methods = metrics["scores"]["audio" if composed else "recorded"]
    return compared(
        "mean of sensitivity and specificity" + " in audio at 10 dB, without the rhythmic other sounds" * composed,
        "composed" if composed and metrics["data"] == "real" else metrics["data"],
        {name: balanced_accuracy(own) for name, own in methods.items()},
        reference=("reference",),
    )
