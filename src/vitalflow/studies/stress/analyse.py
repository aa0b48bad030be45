"""Estimate stress a minute at a time.

A minute of signals becomes a `Series`, unless it cannot be read; that becomes features, and those a probability.
A baseline is the same person's features at rest, against which a change says more than the values themselves.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.beats.analyse import check_ecg_rate
from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings._too_short import too_short
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.studies.stress._like_with_like import Baseline, are_unlike, changes_from
from vitalflow.studies.stress._unreadable import Unreadable, reason_of, with_reasons
from vitalflow.studies.stress.baseline import Features, FirstMinutes
from vitalflow.studies.stress.features import window_features
from vitalflow.studies.stress.model import Classifier, StressModel, load_model, stress_probability
from vitalflow.studies.stress.series import Series, _series_or_reason, breathing_rate

log = logging.getLogger(__name__)
WINDOW_S = 60
_MOST_LENGTH_DIFFERENCE_S = 1  # between an ECG and its respiration; more suggests that their rates differ


@dataclass(frozen=True)
class StressWindow:
    """The findings for one minute. The rates and scores are None where the ECG cannot be read."""

    start_s: float
    heart_rate_bpm: float | None = None
    stress_probability: float | None = None
    breaths_per_min: float | None = None
    svm: float | None = None  # the paper's two classifiers, from 0 to 1
    fuzzy_knn: float | None = None
    is_baseline: bool = False  # it is one of the first minutes, which are scored without a baseline
    reason: str | None = None  # why it has no probability


def minutes(ecg: Channel, respiration: Channel | None = None, mains_hz: int | None = None) -> Iterator[Series | None]:
    """Yield the series of each whole minute, or None for one that cannot be read.

    Each minute is analysed on its own, so a live stream gives the same answers as a file.
    """
    for series in _minutes_or_reasons(ecg, respiration, mains_hz):
        yield series if isinstance(series, Series) else None


def _minutes_or_reasons(
    ecg: Channel, respiration: Channel | None = None, mains_hz: int | None = None
) -> Iterator[Series | Unreadable]:
    check_ecg_rate(ecg)
    count = int((ecg.samples + 0.5) / ecg.rate / WINDOW_S)  # half a sample, so that rounding cannot cost a minute
    if not count:
        raise too_short(ecg.duration_s, WINDOW_S, "stress")
    for minute in progress(range(count), count, "stress"):
        breathing = _read_minute(respiration, minute) if respiration else None
        breathing_fs = respiration.rate if respiration else 0.0
        yield _series_or_reason(_read_minute(ecg, minute), ecg.rate, breathing, breathing_fs, mains_hz)


def _read_minute(channel: Channel, minute: int) -> np.ndarray:
    start = round(minute * WINDOW_S * channel.rate)
    stop = round((minute + 1) * WINDOW_S * channel.rate)
    return channel.read(start, stop)


def baseline_of(all_series: Iterator[Series | Unreadable | None]) -> dict[str, float]:
    """Return the mean features of the readable minutes of a recording at rest."""
    at_rest = list(all_series)
    readable = [series for series in at_rest if isinstance(series, Series)]
    if not readable:
        raise InputError(with_reasons("no minute of it has a readable ECG", at_rest))
    return Baseline.of(readable)


def score_minute(
    start_s: float, series: Series | Unreadable | None, model: StressModel, baseline: dict[str, float] | None = None
) -> StressWindow:
    """Score one minute by the default, against the baseline if there is one, and by the paper's two classifiers."""
    if not isinstance(series, Series):
        return StressWindow(start_s, reason=reason_of(series))
    # This asks for every feature. Each classifier takes only those that it was trained on.
    features = window_features(series, measured_respiration=True)
    if not baseline:
        probability = _rounded_probability(model["default"], features)
    elif model["respiration"] == "measured" and are_unlike(series, baseline):
        raise InputError(
            "this model was trained on measured respiration, and the baseline has none: start the recording at rest, "
            "and take its first minutes as the baseline"
        )
    elif model["with_baseline"]:
        probability = _rounded_probability(model["with_baseline"], changes_from(baseline, series, features))
    else:
        raise InputError("this model's data had too few calm minutes to learn from baselines: leave out --baseline")
    return StressWindow(
        start_s,
        heart_rate_bpm=round(60 / float(np.nanmean(series.intervals_s)), 1),
        stress_probability=probability,
        breaths_per_min=round(breathing_rate(series.respiration), 1),
        svm=_rounded_probability(model["svm"], features),
        fuzzy_knn=_rounded_probability(model["fuzzy_knn"], features),
    )


def _rounded_probability(classifier: Classifier, features: Features) -> float:
    [probability] = stress_probability(classifier, features)
    return round(float(probability), 4)


def score_or_gather(
    start_s: float,
    series: Series | Unreadable | None,
    model: StressModel,
    baseline: Features | None,
    first: FirstMinutes,
) -> StressWindow:
    """Score the next minute. While `first` still gathers a baseline, the minute joins it and is scored without one."""
    if not first.is_gathering:
        return score_minute(start_s, series, model, baseline or first.features)
    first.add(window_features(series, measured_respiration=False) if isinstance(series, Series) else None)
    window = score_minute(start_s, series, model)
    return replace(window, is_baseline=bool(series))


def score_minutes(
    all_series: Iterator[Series | Unreadable | None],
    model: StressModel,
    baseline: Features | None,
    baseline_minutes: int,
) -> list[StressWindow]:
    """Score a whole recording against `baseline`, against its own first `baseline_minutes`, or against neither."""
    first_minutes = FirstMinutes(baseline_minutes)
    windows = []
    for minute, series in enumerate(all_series):
        start_s = float(minute * WINDOW_S)
        windows.append(score_or_gather(start_s, series, model, baseline, first_minutes))
    first_minutes.check(len(windows))
    return windows


def check_respiration(model: StressModel, is_measured: bool, remedy: str) -> None:
    """Refuse to give derived respiration to a model that learned from measured. `remedy` ends the message."""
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
        At least a minute of the same person at rest, which makes the answer much more reliable. It has no measured
        breathing, so both are compared by the derived, and `respiration` then gives only the breathing rate and the
        paper's two scores.
    model : StressModel, optional
        From `load_model(folder)` in this study's `model`. By default the released model.
    baseline_minutes : int, optional
        In place of `baseline_ecg`: the person is at rest for this many minutes at the start of `ecg`.

    Returns
    -------
    list of StressWindow
        Each has `start_s`, `heart_rate_bpm`, `breaths_per_min` and a `stress_probability` from 0 to 1. All but the
        start are None where the minute cannot be read, and `reason` then says why. Only normal beats count.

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
    model = model or load_model()
    heart = array_channel(ecg, fs, "ecg")
    flow = None if respiration is None else array_channel(respiration, fs, "respiration")
    if flow and abs(flow.duration_s - heart.duration_s) > _MOST_LENGTH_DIFFERENCE_S:
        raise InputError(f"`respiration` has {flow.samples:,} samples and `ecg` {heart.samples:,}: give both at `fs`")
    check_respiration(model, flow is not None, "pass it as `respiration`")
    if not isinstance(baseline_minutes, Integral) or baseline_minutes < 0:
        raise InputError(f"`baseline_minutes` must be a whole number of minutes, and is {baseline_minutes!r}")
    if baseline_minutes and baseline_ecg is not None:
        raise InputError("give `baseline_ecg` or `baseline_minutes`, not both")
    baseline = None if baseline_ecg is None else _baseline_of_array(baseline_ecg, fs)
    return score_minutes(_minutes_or_reasons(heart, flow), model, baseline, baseline_minutes)


def _baseline_of_array(baseline_ecg: ArrayLike, fs: float) -> Features:
    """Return the baseline's features. An error names the argument, so that it is not blamed on the main ECG."""
    at_rest = array_channel(baseline_ecg, fs, "baseline_ecg")
    try:
        return baseline_of(_minutes_or_reasons(at_rest))
    except InputError as error:
        raise InputError(f"`baseline_ecg`: {error}") from error
