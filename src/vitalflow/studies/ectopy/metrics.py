"""The layout of the ectopy study's metrics.json.

Of a label, `found` is the share of the beats marked so that get it, and `right` is the share of those that get it which
are marked so. Others call these sensitivity and positive predictivity.
"""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.archive import SheetCounts
from vitalflow.learn.metrics import Estimate, Proportion
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared
from vitalflow.studies.ectopy._flutter_metrics import FlutterScores

_REFERENCES = ("paper", "same_terms")


class _LabelScores(TypedDict):
    found: Proportion
    right: Proportion


class _MethodScores(TypedDict):
    """Scores on the test records, with all their beats pooled and intervals over people."""

    f1: Estimate  # the mean of S and V
    v: _LabelScores
    s: _LabelScores
    s_without_232: NotRequired[_LabelScores]  # only where that record of MIT-BIH is among others
    called_q: float  # the share of its beats that the method calls paced, fused or unsure
    confusion: list[list[int]]  # rows: N, S, V, F, P, Q and no beat. Columns: N, S, V, Q and missed
    default_less_this: NotRequired[Estimate]  # in F1, for a version of the reference


class _RecordCounts(TypedDict):
    """What the default makes of one test record."""

    record: str
    beats: int  # marked
    missed: int
    false: int
    called_q: int
    v: list[int]  # marked, found, and wrongly labelled so
    s: list[int]


class _RecordRmssd(TypedDict):
    record: str
    marked_ms: float  # between the beats that are marked normal
    measured_ms: dict[str, float]  # by method; NaN where it gives none


class _RmssdErrors(TypedDict):
    """Errors as a share of the marked beats' RMSSD. Giving no figure counts as an error of 1."""

    median_error: Estimate
    worst_error: float
    worst_record: str
    within_5_percent: Proportion
    not_given: int


class _VariabilityScores(TypedDict):
    """RMSSD in the test records that have no atrial fibrillation or flutter."""

    records: list[_RecordRmssd]
    methods: dict[str, _RmssdErrors]  # default, timing_alone, every_beat


class _PacingScores(TypedDict):
    """How often a marked beat is called paced, in the test records and in the paced one that is kept for this."""

    found: Proportion  # of the paced beats
    false: Proportion  # of the others


class _Counts(SheetCounts):
    records: int  # tested
    people: int
    training: dict[str, Any]  # as the step that prepares the examples counted them


class Metrics(StudyMetrics):
    counts: _Counts
    settings: dict[str, Any]
    # The default, that on marked_beats, that on any second_lead, and the reference's paper and same_terms.
    methods: dict[str, _MethodScores]
    reference_chose: dict[str, Any]  # the `features` of same_terms, and whether it learnt `with_svdb`
    by_record: list[_RecordCounts]
    pacing: _PacingScores
    weight_bytes: int  # of the networks that label beats
    variability: NotRequired[_VariabilityScores]
    flutter: NotRequired[FlutterScores]  # a run on the user's own recordings has none


def compare_methods(metrics: Metrics) -> Comparison:
    """Set the default's mean F1 of S and V beside that of each version of the reference."""
    methods = metrics["methods"]
    scores = {name: methods[name]["f1"] for name in ("default", *_REFERENCES)}
    differences = {name: methods[name].get("default_less_this") for name in _REFERENCES}
    return compared("mean F1 of S and V beats", metrics["data"], scores, _REFERENCES, differences=differences)
