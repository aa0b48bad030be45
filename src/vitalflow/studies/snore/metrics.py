"""The layout of the snoring study's metrics.json."""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.archive import SheetCounts
from vitalflow.learn.metrics import Estimate, Proportion
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class MethodScores(TypedDict):
    sensitivity: dict[str, Proportion]  # by signal-to-noise ratio, or under "all" for recorded nights
    specificity: Proportion  # on noise without a rhythm
    periodic_rejected: dict[str, Proportion]
    all_rejected: NotRequired[Proportion]  # those two together
    balanced_accuracy: NotRequired[Estimate]  # the paper's task: snoring, at 10 dB, against noise
    default_less_this: NotRequired[Estimate | None]  # in that


class Counts(SheetCounts):
    test_snore_clips: NotRequired[int]
    segments: int
    snore_recordings: NotRequired[int]


class Metrics(StudyMetrics):
    counts: Counts
    settings: NotRequired[dict[str, Any]]
    nights: str  # composed or recorded
    scores: dict[str, dict[str, MethodScores]]  # by form of the signal, and method
    at_paper_periods: NotRequired[dict[str, dict[str, MethodScores]]]
    limits_by_fold: NotRequired[list[float]]  # of likeness


def compare_methods(metrics: Metrics) -> Comparison:
    composed = metrics["nights"] == "composed"

    def balanced_accuracy(own: MethodScores) -> Estimate | float | None:
        if "balanced_accuracy" in own:
            return own["balanced_accuracy"]
        found, rejected = own["sensitivity"]["10 dB" if composed else "all"]["value"], own["specificity"]["value"]
        return None if found is None or rejected is None else (found + rejected) / 2

    # The paper's figures are for a 100 Hz channel, and for its own periods.
    if "at_paper_periods" in metrics:
        methods, setting = metrics["at_paper_periods"]["envelope"], " on a 100 Hz envelope at the paper's periods"
    else:
        methods, setting = metrics["scores"]["audio" if composed else "recorded"], " in audio" * composed
    return compared(
        f"mean of sensitivity and specificity{setting}" + ", at 10 dB against noise" * composed,
        "composed" if composed and metrics["data"] == "real" else metrics["data"],
        {name: balanced_accuracy(own) for name, own in methods.items()},
        reference=tuple(name for name in methods if name.startswith("reference")),
        differences={name: own.get("default_less_this") for name, own in methods.items()},
    )
