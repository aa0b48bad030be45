"""The layout of the rhythm study's metrics.json."""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.archive import SheetCounts
from vitalflow.learn.metrics import Estimate, Proportion
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class WearableScores(TypedDict):
    windows: int
    f1: Estimate  # the mean of sinus, af and other, as in the challenge
    f1_by_rhythm: dict[str, float]
    confusion: list[list[int]]  # rows are the true rhythms
    not_sent: dict[str, Proportion]  # by true rhythm, and under not_sinus for all but sinus


class StripScores(TypedDict):
    """Windows whose label leaves a question open do not count for that question."""

    windows: int
    people: int
    af_windows: int
    af_found: Proportion
    false_af: Proportion
    sinus_not_sent: Proportion
    others_not_sent: Proportion
    noisy: float


class MethodScores(TypedDict):
    test: WearableScores
    validation: WearableScores
    strips: dict[str, StripScores]  # the other sources' test windows


class RateScores(TypedDict):
    windows: int
    within_5_bpm: Proportion


class Footprint(TypedDict):
    weight_bytes: int
    macs_per_segment: int


class Counts(SheetCounts):
    strips: dict[str, dict[str, int]]  # by source and part


class Metrics(StudyMetrics):
    counts: Counts
    settings: dict[str, Any]
    default: MethodScores
    reference: MethodScores
    heart_rate: NotRequired[RateScores]
    model: Footprint


def compare_methods(metrics: Metrics) -> Comparison:
    scores = {"default": metrics["default"]["test"]["f1"], "reference": metrics["reference"]["test"]["f1"]}
    return compared("mean F1 of sinus, af and other", metrics["data"], scores, reference=("reference",))
