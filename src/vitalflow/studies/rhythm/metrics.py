"""The layout of the rhythm study's metrics.json.

A strip is a labelled window of one lead. It is not sent, to a doctor, if a method is sure enough of sinus rhythm.
"""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.archive import SheetCounts
from vitalflow.learn.metrics import Estimate, Proportion
from vitalflow.studies._before_and_after import BeforeAndAfter
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class WearableScores(TypedDict):
    """Scores on the main source, CinC 2017 or the user's own data, where each recording has one true rhythm."""

    windows: int
    f1: Estimate  # the mean of sinus, af and other, as in the challenge
    f1_by_rhythm: dict[str, float]
    confusion: list[list[int]]  # rows are the true rhythms
    not_sent: dict[str, Proportion]  # by true rhythm, and under not_sinus for all but sinus


class StripScores(TypedDict):
    """Scores on another source. A window whose label leaves a question open does not count for that question."""

    windows: int
    people: int
    af_windows: int
    af_found: Proportion
    false_af: Proportion
    sinus_not_sent: Proportion
    others_not_sent: Proportion
    noisy: float  # the share called so


class MethodScores(TypedDict):
    test: WearableScores
    validation: WearableScores
    strips: dict[str, StripScores]  # the other sources' test windows


class RateScores(TypedDict):
    """How often the heart rate is close to that of annotated beats."""

    windows: int
    within_5_bpm: Proportion


class _RecordScores(TypedDict):
    """What the command says of one MIT-BIH record. Its windows are one person's, so there is no interval."""

    windows: int
    af_windows: int  # wholly in fibrillation, by the marks
    called_af: float  # the share of all its windows
    findings: dict[str, int]  # how many windows have each


class Footprint(TypedDict):
    weight_bytes: int
    macs_per_segment: int  # multiply-accumulates for 10 s


class Counts(SheetCounts):
    strips: dict[str, dict[str, int]]  # by source and part


class Metrics(StudyMetrics):
    counts: Counts
    settings: dict[str, Any]
    fine_tuning: NotRequired[BeforeAndAfter]
    default: MethodScores
    reference: MethodScores
    heart_rate: NotRequired[RateScores]
    records: NotRequired[dict[str, _RecordScores]]
    model: Footprint


def compare_methods(metrics: Metrics) -> Comparison:
    """Set the default's mean F1 on the test recordings beside the reference's."""
    scores = {"default": metrics["default"]["test"]["f1"], "reference": metrics["reference"]["test"]["f1"]}
    return compared("mean F1 of sinus, af and other", metrics["data"], scores, reference=("reference",))
