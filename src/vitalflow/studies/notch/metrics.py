"""The layout of the notch study's metrics.json."""

from typing import NotRequired, TypedDict

from vitalflow.datasets.archive import DataDescription, SheetCounts
from vitalflow.learn.events import EventScores
from vitalflow.learn.metrics import Estimate
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared

CALIBRATED = "_calibrated"


class NotchScores(TypedDict):
    mae_ms: Estimate | None  # None where the method found no notch
    bias_ms: float | None
    within_10_ms: float
    within_30_ms: float
    found: float
    default_less_this: NotRequired[Estimate | None]  # in that error, on the pulses where both found a notch


class PulseScores(TypedDict):
    tp: float
    fp: float
    fn: float
    f1: Estimate


class AgainstEcg(TypedDict):
    recordings: int
    people: int
    beats: int
    scored_beats: int
    methods: dict[str, PulseScores]


class Counts(SheetCounts):
    pulses: int
    marked_notches: int
    people: int


class Metrics(StudyMetrics):
    counts: Counts
    notch: dict[str, dict[str, NotchScores]]  # by condition and method
    marker_disagreement_ms: float | None
    pulses_against_ecg: NotRequired[AgainstEcg]
    pulses: NotRequired[dict[str, EventScores]]  # against CapnoBase's marks
    pulse_data: NotRequired[DataDescription]


def compare_methods(metrics: Metrics) -> Comparison:
    methods, papers = metrics["notch"]["as recorded"], ("adaptive", "fixed_delta", "perceptron")
    return compared(
        "mean absolute error of the notch (ms)",
        metrics["data"],
        {name: own["mae_ms"] for name, own in methods.items()},
        reference=tuple(name for name in methods if name.removesuffix(CALIBRATED) in papers),
        differences={name: own.get("default_less_this") for name, own in methods.items()},
        higher_is_better=False,
    )
