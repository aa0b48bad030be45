"""The layout of the separation study's metrics.json and benchmark.json."""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.archive import SheetCounts
from vitalflow.learn.metrics import Estimate
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class OrganScores(TypedDict):
    """Medians in dB."""

    si_sdri: Estimate
    sdr: float | None
    sir: float | None
    default_less_this: NotRequired[Estimate]  # in SI-SDR gain


Quality = dict[str, dict[str, dict[str, dict[str, OrganScores]]]]  # by domain, ratio, method and organ
Alone = dict[str, dict[str, Estimate]]  # by domain and organ


class CycleScores(TypedDict):
    stretches: int
    people: int
    rate_within_5_bpm: Estimate
    s1_f1: Estimate
    s2_f1: Estimate


class ClipRates(TypedDict):
    clip: str
    held_out: bool
    marked: float
    default: float | None
    reference: float | None


class Count(TypedDict):
    count: int
    of: int


class RatesWithin(TypedDict):
    all: Count
    held_out: Count


class HeartRateScores(TypedDict):
    clips: list[ClipRates]
    marked_clips: NotRequired[int]
    default: RatesWithin
    reference: RatesWithin


class Counts(SheetCounts):
    training_clips: int
    test_clips: int
    people: NotRequired[dict[str, int]]
    held_out: list[str]
    pairs_per_domain: int
    scored: NotRequired[dict[str, dict[str, int]]]  # by group: pairs, and the people of its hearts and lungs


class Metrics(StudyMetrics):
    counts: Counts
    settings: NotRequired[dict[str, Any]]
    scored_on: str
    mixtures: str
    limits: NotRequired[dict[str, int]]
    quality: Quality
    heart_rate: HeartRateScores
    alone: NotRequired[Alone]
    cycles: NotRequired[dict[str, CycleScores]]  # by domain


class TimedCase(TypedDict):
    audio_s: int
    cores: int
    process_s: float
    peak_mb: float


class MethodTiming(TimedCase):
    seconds: float
    busy_cores: float
    iterations: int
    phases: dict[str, float]


class GridRow(MethodTiming):
    speed_up: float
    efficiency: float
    real_time_factor: float


class Growth(TypedDict):
    sixth: MethodTiming
    whole: MethodTiming
    time_ratio: float


class NmfTiming(TimedCase):
    blas_kernel: str
    scikit_learn_by_kernel: NotRequired[dict[str, float]]
    iteration_s: float
    scikit_learn_iteration_s: float
    products_iteration_s: float
    times_faster_than_scikit_learn: float
    divergence_ratio: float


class Timing(TypedDict):
    format_version: NotRequired[int]
    machine: NotRequired[str]
    grid: list[GridRow]
    growth: dict[str, Growth]
    nmf: NmfTiming


def compare_methods(metrics: Metrics) -> Comparison:
    methods = metrics["quality"]["human"]["0 dB"]
    return compared(
        "SI-SDR gain of the heart in human mixtures at 0 dB (dB)",
        "composed" if metrics["data"] == "real" else metrics["data"],
        # The ideal mask knows the sources, so it is no method.
        {name: organs["heart"]["si_sdri"] for name, organs in methods.items() if name != "ideal_mask"},
        reference=("reference",),
        differences={name: organs["heart"].get("default_less_this") for name, organs in methods.items()},
    )
