"""Estimate stress from a list of RR intervals, which gives three features and nothing of the ECG's shape."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from vitalflow.beats._labelling import with_labels_by_timing
from vitalflow.beats.found import Beats
from vitalflow.errors import InputError
from vitalflow.studies.stress import _unreadable
from vitalflow.studies.stress._unreadable import Unreadable
from vitalflow.studies.stress.analyse import WINDOW_S, StressWindow
from vitalflow.studies.stress.baseline import Features, FirstMinutes
from vitalflow.studies.stress.features import interval_features
from vitalflow.studies.stress.model import StressModel, stress_probability
from vitalflow.studies.stress.series import MIN_COVERAGE

LEFT_OUT = ("breathing", "cardiorespiratory coupling", "QRS slopes", "T wave")
_END_SLACK_S = 1.5  # a list ends on a beat, so its last minute counts as whole if it is short by this much


def interval_minutes(beats: Beats) -> Iterator[Features | None]:
    """Yield the features of each whole minute, or None for one with too few ordinary beats."""
    for features in _features_or_reasons(beats):
        yield None if isinstance(features, Unreadable) else features


def _features_or_reasons(beats: Beats) -> Iterator[Features | Unreadable]:
    duration_s = beats.r_peaks_s[-1]
    if duration_s < WINDOW_S - _END_SLACK_S:
        raise InputError(f"the intervals last {duration_s:.3g} s, and stress needs at least {WINDOW_S} s")
    if not len(beats.labels):
        beats = with_labels_by_timing(beats)
    edges_s = np.arange(0, duration_s + _END_SLACK_S + 1e-9, WINDOW_S)
    # An interval belongs to the minute in which it ends.
    edges = np.searchsorted(beats.r_peaks_s[1:], edges_s, "right")
    for start, stop in pairwise(edges):
        odd_rhythm = _unreadable.odd_rhythm(beats.is_paced[1:][start:stop], beats.in_fibrillation[1:][start:stop])
        yield _minute_features(beats.normal_intervals_s[start:stop]) if odd_rhythm is None else odd_rhythm


def _minute_features(intervals_s: np.ndarray) -> Features | Unreadable:
    is_covered = np.nansum(intervals_s) >= MIN_COVERAGE * WINDOW_S
    has_two_in_a_row = np.isfinite(np.diff(intervals_s)).any()
    if not (is_covered and has_two_in_a_row):
        return _unreadable.TOO_FEW_NORMAL
    return {f"summary: {name}": value for name, value in interval_features(intervals_s).items()}


def score_intervals(
    start_s: float, own: Features | Unreadable | None, model: StressModel, baseline: Features | None
) -> StressWindow:
    """Score one minute, against the baseline if there is one. `own` is its features, or None if it cannot be read."""
    classifier = model.get("intervals_with_baseline") if baseline else model.get("intervals")
    if not classifier:
        raise InputError("this model cannot score RR intervals: leave out --model, or train it again")
    if own is None or isinstance(own, Unreadable):
        return StressWindow(start_s, reason=_unreadable.reason_of(own))
    features = {name: own[name] - baseline[name] for name in classifier["features"]} if baseline else own
    [probability] = stress_probability(classifier, features)
    heart_rate_bpm = np.exp(own["summary: heart_rate"])  # the feature is its logarithm
    return StressWindow(start_s, round(float(heart_rate_bpm), 1), round(float(probability), 4))


def score_interval_minutes(
    beats: Beats, model: StressModel, baseline: Features | None, baseline_minutes: int
) -> list[StressWindow]:
    """Score a whole list against `baseline`, against its own first `baseline_minutes`, or against neither."""
    first_minutes = FirstMinutes(baseline_minutes)
    windows = []
    for minute, features in enumerate(_features_or_reasons(beats)):
        start_s = float(minute * WINDOW_S)
        if first_minutes.is_gathering:
            first_minutes.add(None if isinstance(features, Unreadable) else features)
            window = score_intervals(start_s, features, model, baseline=None)
            window = replace(window, is_baseline=bool(features))
        else:
            window = score_intervals(start_s, features, model, baseline or first_minutes.features)
        windows.append(window)
    first_minutes.check(len(windows))
    return windows
