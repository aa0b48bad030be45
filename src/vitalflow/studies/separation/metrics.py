"""The layout of the separation study's metrics.json and benchmark.json.

A domain is where clips come from: children or the user's own people ("human"), adults, or a manikin.
A ratio is the heart's power over the lung's in a mixture, in dB.
"""

from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.archive import SheetCounts
from vitalflow.learn.metrics import Estimate
from vitalflow.studies.comparison import Comparison, StudyMetrics, compared


class OrganScores(TypedDict):
    """How well one method recovered one organ's sound, as medians in dB."""

    si_sdri: Estimate  # the gain over the mixture in scale-invariant signal-to-distortion ratio
    sdr: float | None  # signal to distortion
    sir: float | None  # signal to interference, which is what is left of the other organ
    default_less_this: NotRequired[Estimate]  # in SI-SDR gain


Quality = dict[str, dict[str, dict[str, dict[str, OrganScores]]]]  # by domain, ratio, method and organ
# By domain and organ: for a clip with nothing mixed in, its power over what the default gives the other organ, in dB.
Alone = dict[str, dict[str, Estimate]]


class CycleScores(TypedDict):
    """The rate and the two heart sounds against annotators' marks, on stretches that are marked throughout."""

    stretches: int
    people: int
    rate_within_5_bpm: Estimate
    s1_f1: Estimate
    s2_f1: Estimate


class ClipRates(TypedDict):
    """One clip's heart rate in bpm, from its marks and from each method."""

    clip: str
    held_out: bool
    marked: float
    default: float | None
    reference: float | None


class Count(TypedDict):
    count: int
    of: int


class RatesWithin(TypedDict):
    """How many clips were given a rate close to the marked one."""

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
    """What is measured of every process that the benchmark starts."""

    audio_s: int
    cores: int
    process_s: float  # with start-up
    peak_mb: float


class MethodTiming(TimedCase):
    seconds: float  # without start-up
    busy_cores: float
    iterations: int  # of the NMF
    phases: dict[str, float]  # in seconds


class GridRow(MethodTiming):
    """The reference at one duration and core count."""

    speed_up: float  # over the fewest cores
    efficiency: float  # 1 if the speed grows in proportion to the cores
    real_time_factor: float  # seconds of work for a second of audio


class Growth(TypedDict):
    """A method's time for long audio, against its time for a sixth of that."""

    sixth: MethodTiming
    whole: MethodTiming
    time_ratio: float


class NmfTiming(TimedCase):
    """One iteration of our NMF, beside scikit-learn's and the bare matrix products."""

    blas_kernel: str
    scikit_learn_by_kernel: NotRequired[dict[str, float]]
    iteration_s: float
    scikit_learn_iteration_s: float
    products_iteration_s: float
    times_faster_than_scikit_learn: float
    divergence_ratio: float  # our final cost over scikit-learn's


class Timing(TypedDict):
    format_version: NotRequired[int]
    machine: NotRequired[str]
    grid: list[GridRow]
    growth: dict[str, Growth]
    nmf: NmfTiming


def compare_methods(metrics: Metrics) -> Comparison:
    """Compare the methods by the heart's gain in children's mixtures, where heart and lung are equally loud."""
    heart_scores = {method: organs["heart"] for method, organs in metrics["quality"]["human"]["0 dB"].items()}
    # The ideal mask knows the sources, so it is no method.
    gains = {method: scores["si_sdri"] for method, scores in heart_scores.items() if method != "ideal_mask"}
    differences = {method: scores.get("default_less_this") for method, scores in heart_scores.items()}
    data = "composed" if metrics["data"] == "real" else metrics["data"]
    measure = "SI-SDR gain of the heart in human mixtures at 0 dB (dB)"
    return compared(measure, data, gains, reference=("reference",), differences=differences)
