"""The layout of the snoring study's metrics.json.

A form is how a night was stored: as audio, as a 100 Hz vibration or envelope channel, or as the user recorded it.
"""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.archive import DataDescription, SheetCounts
from vitalflow.learn.metrics import Estimate, Proportion
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class MethodScores(TypedDict):
    """One method's rates on one form of the signal."""

    sensitivity: dict[str, Proportion]  # by signal-to-noise ratio, or under "all" for recorded nights
    specificity: Proportion  # on noise without a rhythm
    periodic_rejected: dict[str, Proportion]  # by kind of rhythmic sound that is no snoring
    all_rejected: NotRequired[Proportion]  # those two together
    balanced_accuracy: NotRequired[Estimate]  # the paper's task: snoring, at 10 dB, against noise
    default_less_this: NotRequired[Estimate | None]  # in balanced accuracy


class _ClipScores(TypedDict):
    """The default's rates on one part of Khan's clips, each repeated at a breathing pace."""

    sensitivity: dict[str, Proportion]  # by signal-to-noise ratio
    rejected: dict[str, Proportion]  # of the other sounds, likewise
    minute: dict[str, Proportion]  # what segments and bouts make of one minute of a clip


class _Checks(DataDescription):
    clips: NotRequired[dict[str, _ClipScores]]  # for the design and the held-out part; absent without that optional set


class Counts(SheetCounts):
    test_snore_clips: NotRequired[int]
    segments: int
    snore_recordings: NotRequired[int]


class Metrics(StudyMetrics):
    counts: Counts
    settings: NotRequired[dict[str, Any]]
    nights: str  # composed or recorded
    scores: dict[str, dict[str, MethodScores]]  # by form of the signal, and method
    at_paper_periods: NotRequired[dict[str, dict[str, MethodScores]]]  # the same, at periods of 3.5 to 4.7 s
    limits_by_fold: NotRequired[list[float]]  # the default's least likeness to a snore
    checks: NotRequired[_Checks]


def compare_methods(metrics: Metrics) -> Comparison:
    """Compare the methods by balanced accuracy, in the setting nearest to the paper's that was scored."""
    composed = metrics["nights"] == "composed"
    measure = "mean of sensitivity and specificity"
    if "at_paper_periods" in metrics:  # the paper's figures are for a 100 Hz channel, and for its own periods
        methods = metrics["at_paper_periods"]["envelope"]
        measure += " on a 100 Hz envelope at the paper's periods"
    elif composed:
        methods = metrics["scores"]["audio"]
        measure += " in audio"
    else:
        methods = metrics["scores"]["recorded"]
    if composed:
        measure += ", at 10 dB against noise"
    return compared(
        measure,
        "composed" if composed and metrics["data"] == "real" else metrics["data"],
        {name: _balanced_accuracy(scores, composed) for name, scores in methods.items()},
        reference=tuple(name for name in methods if name.startswith("reference")),
        differences={name: scores.get("default_less_this") for name, scores in methods.items()},
    )


def _balanced_accuracy(scores: MethodScores, composed: bool) -> Estimate | float | None:
    """Return the stored figure, or work it out for a file of an earlier release, which has none."""
    if "balanced_accuracy" in scores:
        return scores["balanced_accuracy"]
    sensitivity = scores["sensitivity"]["10 dB" if composed else "all"]["value"]
    specificity = scores["specificity"]["value"]
    if sensitivity is None or specificity is None:
        return None
    return (sensitivity + specificity) / 2
