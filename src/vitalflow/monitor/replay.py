"""Run the monitor over a whole log, learning only from what the profile has not seen."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.monitor.analyse import GAP_S, Alert, Monitor
from vitalflow.monitor.profile import Profile

_DAY_S = 86400
_SAME_MOMENT_S = 1e-3  # times that differ by less have only been rounded
_WHILE_LEARNING = (np.nan, np.nan)


@dataclass(frozen=True)
class Replay:
    """What the monitor made of a whole log."""

    alerts: list[Alert]
    states: list[str | None]  # per sample: sleep, rest, moderate, intense, or None if it is unknown
    ranges: np.ndarray  # (samples, 2): the lowest and highest usual rate; NaN while learning
    profile: Profile


def monitor_log(
    times_s: ArrayLike,
    bpm: ArrayLike,
    levels: Sequence[str | None],
    age: float,
    profile: Profile | None = None,
    clock_s: float | None = None,
) -> Replay:
    """Push every sample of a log through a monitor. `profile` is updated in place.

    `levels` holds each sample's activity: rest, moderate, intense, or None if it is unknown.
    `clock_s` is the wall clock at time 0: seconds since 1970, or since midnight if the date is unknown.
    """
    times = np.asarray(times_s, float)
    rates = np.asarray(bpm, float)
    profile = profile or Profile()
    midnight_s = None if clock_s is None else -clock_s
    monitor = Monitor(age, profile, midnight_s)
    if clock_s is not None and clock_s >= _DAY_S:
        is_new = _claim_dated(profile, times + clock_s)
    else:
        is_new = _claim_undated(profile, np.column_stack([times, rates]))

    alerts = []
    states = []
    ranges = []
    for time_s, rate, level, learn in zip(times.tolist(), rates.tolist(), levels, is_new.tolist(), strict=True):
        alerts += monitor.push(time_s, rate, level, learn)
        states.append(monitor.state)
        ranges.append(monitor.range or _WHILE_LEARNING)
    return Replay(alerts, states, np.array(ranges).reshape(-1, 2), profile)


def _claim_dated(profile: Profile, moments_s: np.ndarray) -> np.ndarray:
    """Return which samples are new to the profile, and note all as seen. Logs may overlap or come in any order."""
    is_new = np.ones(len(moments_s), bool)
    for start_s, end_s in profile.dated_spans:
        first = np.searchsorted(moments_s, start_s - _SAME_MOMENT_S)
        stop = np.searchsorted(moments_s, end_s + _SAME_MOMENT_S)
        is_new[first:stop] = False
    profile.dated_spans = _merged(profile.dated_spans + _unbroken_spans(moments_s))
    return is_new


def _unbroken_spans(moments_s: np.ndarray) -> list[list[float]]:
    """List the start and end of each run of samples without a gap. Another log may yet fill the gaps."""
    after_gaps = np.flatnonzero(np.diff(moments_s) > GAP_S) + 1
    runs = np.split(moments_s, after_gaps)
    return [[float(run[0]), float(run[-1])] for run in runs if len(run)]


def _merged(spans: list[list[float]]) -> list[list[float]]:
    """Sort spans, and join those that overlap."""
    merged: list[list[float]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return merged


def _claim_undated(profile: Profile, rows: np.ndarray) -> np.ndarray:
    """Return which rows of time and rate are new to the profile, and note all as seen.

    Without dates a log is known by its content, also once rows have been added at its end.
    """

    def digest_of_first(count: int) -> str:
        return hashlib.sha256(np.nan_to_num(rows[:count]).tobytes()).hexdigest()[:16]

    seen_counts = [count for digest, count in profile.undated_logs.items() if digest_of_first(count) == digest]
    profile.undated_logs[digest_of_first(len(rows))] = len(rows)
    return np.arange(len(rows)) >= max(seen_counts, default=0)
