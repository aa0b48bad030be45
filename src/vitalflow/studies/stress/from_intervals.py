"""Stress from a list of RR intervals, which gives three of the features and none of the ECG's shape or breathing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vitalflow.beats.found import Beats
from vitalflow.beats.variability import are_steady
from vitalflow.errors import InputError
from vitalflow.studies.stress.analyse import WINDOW_S, StressWindow
from vitalflow.studies.stress.baseline import Features, FirstMinutes
from vitalflow.studies.stress.features import interval_features
from vitalflow.studies.stress.model import StressModel, stress_probability
from vitalflow.studies.stress.series import MIN_COVERAGE

LEFT_OUT = ("breathing", "cardiorespiratory coupling", "QRS slopes", "T wave")


def interval_minutes(beats: Beats) -> Iterator[Features | None]:
    """None for a minute with too few ordinary beats."""
    if beats.r_peaks_s[-1] < WINDOW_S - 1.5:
        raise InputError(f"the intervals last {beats.r_peaks_s[-1]:.3g} s, and stress needs at least {WINDOW_S} s")
    intervals = beats.intervals_s.copy()
    known = np.flatnonzero(np.isfinite(intervals))
    intervals[known[~are_steady(intervals[known])]] = np.nan
    bounds = np.searchsorted(beats.r_peaks_s[1:], np.arange(0, beats.r_peaks_s[-1] + 1.5 + 1e-9, WINDOW_S), "right")
    for own in np.split(intervals, bounds)[1:-1]:
        readable = np.nansum(own) >= MIN_COVERAGE * WINDOW_S and np.isfinite(np.diff(own)).any()
        yield {f"summary: {name}": value for name, value in interval_features(own).items()} if readable else None


def score_intervals(
    start_s: float, own: Features | None, model: StressModel, baseline: Features | None
) -> StressWindow:
    classifier = model.get("intervals_with_baseline") if baseline else model.get("intervals")
    if not classifier:
        raise InputError("this model cannot score RR intervals: leave out --model, or train it again")
    if own is None:
        return StressWindow(start_s)
    features = {name: own[name] - (baseline[name] if baseline else 0) for name in classifier["features"]}
    probability = float(stress_probability(classifier, features)[0])
    return StressWindow(start_s, round(float(np.exp(own["summary: heart_rate"])), 1), round(probability, 4))


def score_interval_minutes(
    beats: Beats, model: StressModel, baseline: Features | None, baseline_minutes: int
) -> list[StressWindow]:
    first, windows = FirstMinutes(baseline_minutes), []
    for number, own in enumerate(interval_minutes(beats)):
        start_s = float(number * WINDOW_S)
        if first.is_gathering:
            first.add(own)
            windows.append(replace(score_intervals(start_s, own, model, None), is_baseline=own is not None))
        else:
            windows.append(score_intervals(start_s, own, model, baseline or first.features))
    first.check(len(windows))
    return windows
