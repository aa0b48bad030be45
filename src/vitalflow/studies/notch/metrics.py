"""The layout of the notch study's metrics.json."""

from typing import NotRequired, TypedDict

from vitalflow.datasets.archive import DataDescription, SheetCounts
from vitalflow.learn.events import EventScores
from vitalflow.learn.metrics import Estimate
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared

CALIBRATED = "_calibrated"  # ends the name of a method whose notches were moved by an offset fitted to the marks
_PAPER_METHODS = ("adaptive", "fixed_delta", "perceptron")


class NotchScores(TypedDict):
    """One method's errors against the marked notches. The three shares are of all those notches."""

    mae_ms: Estimate | None  # the mean absolute error; None where the method found no notch
    bias_ms: float | None  # positive where the method is late
    within_10_ms: float
    within_30_ms: float
    found: float
    default_less_this: NotRequired[Estimate | None]  # in absolute error, on the pulses where both found a notch


class PulseScores(TypedDict):
    """One detector's found, false and missed pulses."""

    tp: float
    fp: float
    fn: float
    f1: Estimate


class AgainstEcg(TypedDict):
    """How well each detector's pulses match the beats of BIDMC's ECGs."""

    recordings: int
    people: int
    beats: int
    scored_beats: int  # those in stretches where two beat detectors agree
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
    pulse_data: NotRequired[DataDescription]  # of those two data sets


def compare_methods(metrics: Metrics) -> Comparison:
    """Compare the methods by their error on the pulses as recorded."""
    methods = metrics["notch"]["as recorded"]
    return compared(
        "mean absolute error of the notch (ms)",
        metrics["data"],
        {name: scores["mae_ms"] for name, scores in methods.items()},
        reference=tuple(name for name in methods if name.removesuffix(CALIBRATED) in _PAPER_METHODS),
        differences={name: scores.get("default_less_this") for name, scores in methods.items()},
        higher_is_better=False,
    )
