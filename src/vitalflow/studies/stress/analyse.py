"""Stress, a minute at a time."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.beats.analyse import (
    check_ecg_rate,
)
from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.studies.stress.baseline import Features, FirstMinutes, mean_features
from vitalflow.studies.stress.features import window_features
from vitalflow.studies.stress.model import StressModel, load_model, stress_probability
from vitalflow.studies.stress.series import Series, breathing_rate, make_series

log = logging.getLogger(__name__)
WINDOW_S = 60


@dataclass(frozen=True)
class StressWindow:
    """All but the start are None where the ECG cannot be read."""

    start_s: float
    heart_rate_bpm: float | None = None
    stress_probability: float | None = None
    breaths_per_min: float | None = None
    svm: float | None = None  # the paper's two classifiers, from 0 to 1
    fuzzy_knn: float | None = None
    is_baseline: bool = False  # it is one of the first minutes, which are scored without a baseline


def minutes(ecg: Channel, respiration: Channel | None = None, mains_hz: int | None = None) -> Iterator[Series | None]:
    """Each minute is analysed on its own, so a live stream gives the same answers as a file."""
    check_ecg_rate(ecg)
    count = int((ecg.samples + 0.5) / ecg.rate / WINDOW_S)
    if not count:
        raise InputError(f"the recording lasts {ecg.duration_s:.3g} s, and stress needs at least {WINDOW_S} s")

    def cut(channel: Channel, minute: int) -> np.ndarray:
        return channel.read(round(minute * WINDOW_S * channel.rate), round((minute + 1) * WINDOW_S * channel.rate))

    for minute in progress(range(count), count, "stress"):
        flow, flow_fs = (cut(respiration, minute), respiration.rate) if respiration else (None, 0.0)
        yield make_series(cut(ecg, minute), ecg.rate, flow, flow_fs, mains_hz)


def baseline_of(all_series: Iterator[Series | None]) -> dict[str, float]:
    rows = [window_features(series, False) for series in all_series if series]
    if not rows:
        raise InputError("no minute of it has a readable ECG")
    return mean_features(rows)


def score_minute(
    start_s: float, series: Series | None, model: StressModel, baseline: dict[str, float] | None = None
) -> StressWindow:
    if series is None:
        return StressWindow(start_s)
    if baseline and not model["with_baseline"]:
        raise InputError("this model's data had too few calm minutes to learn from baselines: leave out --baseline")
    features = window_features(series, True)
    scores = [stress_probability(own, features) for own in (model["default"], model["svm"], model["fuzzy_knn"])]
    if baseline and model["with_baseline"]:
        changes = {name: features[name] - calm for name, calm in baseline.items()}
        scores[0] = stress_probability(model["with_baseline"], changes)
    default, svm, fuzzy_knn = (round(float(score[0]), 4) for score in scores)
    rates = 60 / float(np.nanmean(series.intervals_s)), breathing_rate(series.respiration)
    return StressWindow(start_s, round(rates[0], 1), default, round(rates[1], 1), svm, fuzzy_knn)


def score_or_gather(
    start_s: float, series: Series | None, model: StressModel, baseline: Features | None, first: FirstMinutes
) -> StressWindow:
    if not first.is_gathering:
        return score_minute(start_s, series, model, baseline or first.features)
    first.add(window_features(series, False) if series else None)
    return replace(score_minute(start_s, series, model), is_baseline=series is not None)


def score_minutes(
    all_series: Iterator[Series | None], model: StressModel, baseline: Features | None, baseline_minutes: int
) -> list[StressWindow]:
    first = FirstMinutes(baseline_minutes)
    windows = [score_or_gather(float(n * WINDOW_S), own, model, baseline, first) for n, own in enumerate(all_series)]
    first.check(len(windows))
    return windows


def check_respiration(model: StressModel, is_measured: bool, remedy: str) -> None:
    if model["respiration"] == "measured" and not is_measured:
        raise InputError(f"this model was trained on measured respiration, and the recording has none: {remedy}")


@in_argument_words()
def assess_stress(
    ecg: ArrayLike,
    fs: float,
    respiration: ArrayLike | None = None,
    baseline_ecg: ArrayLike | None = None,
    model: StressModel | None = None,
    baseline_minutes: int = 0,
) -> list[StressWindow]:
    """Estimate stress in each whole minute of an ECG.

    Parameters
    ----------
    ecg : array, (samples,)
        Any lead, in any unit, upright or inverted. NaN marks a gap.
    fs : float
        The sampling rate of all the arrays in Hz, at least 50.
    respiration : array, (samples,), optional
        Measured breathing in any unit, as long as `ecg`. By default it is derived from the ECG.
    baseline_ecg : array, optional
        At least a minute of the same person at rest, which makes the answer much more reliable.
    model : StressModel, optional
        From `load_model(folder)` in this study's `model`. By default the released model.
    baseline_minutes : int, optional
        In place of `baseline_ecg`: the person is at rest for this many minutes at the start of `ecg`.

    Returns
    -------
    list of StressWindow
        Each has `start_s`, `heart_rate_bpm`, `breaths_per_min` and a `stress_probability` from 0 to 1. All but the
        start are None where the minute cannot be read.

    Raises
    ------
    InputError
        If the ECG or the baseline is shorter than a minute, or the respiration has another length.

    Examples
    --------
    >>> import numpy as np, vitalflow
    >>> from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
    >>> rng = np.random.default_rng(0)
    >>> rest, task = (simulate_person(rng, 60, 250, bpm, breaths).ecg for bpm, breaths in ((65, 12), (90, 20)))
    >>> [minute] = vitalflow.assess_stress(task, 250, baseline_ecg=rest)
    >>> round(minute.heart_rate_bpm), minute.stress_probability > 0.5
    (90, True)
    """
    model, heart = model or load_model(), array_channel(ecg, fs, "ecg")
    flow = None if respiration is None else array_channel(respiration, fs, "respiration")
    if flow and abs(flow.duration_s - heart.duration_s) > 1:
        raise InputError(f"`respiration` has {flow.samples:,} samples and `ecg` {heart.samples:,}: give both at `fs`")
    check_respiration(model, flow is not None, "pass it as `respiration`")
    if not isinstance(baseline_minutes, Integral) or baseline_minutes < 0:
        raise InputError(f"`baseline_minutes` must be a whole number of minutes, and is {baseline_minutes!r}")
    if baseline_minutes and baseline_ecg is not None:
        raise InputError("give `baseline_ecg` or `baseline_minutes`, not both")
    rest = None if baseline_ecg is None else array_channel(baseline_ecg, fs, "baseline_ecg")
    try:
        baseline = baseline_of(minutes(rest)) if rest else None
    except InputError as error:
        raise InputError(f"`baseline_ecg`: {error}") from error
    return score_minutes(minutes(heart, flow), model, baseline, baseline_minutes)
