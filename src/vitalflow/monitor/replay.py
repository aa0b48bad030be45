"""Run the monitor over a whole log, learning only from what the profile has not seen."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.monitor.analyse import GAP_S, Alert, Monitor
from vitalflow.monitor.profile import Profile


@dataclass(frozen=True)
class Replay:
    alerts: list[Alert]
    states: list[str | None]  # per sample
    ranges: np.ndarray  # (samples, 2); NaN while learning
    profile: Profile


def monitor_log(
    times_s: ArrayLike,
    bpm: ArrayLike,
    levels: Sequence[str | None],
    age: float,
    profile: Profile | None = None,
    clock_s: float | None = None,
) -> Replay:
    """`clock_s` is the wall clock at time 0: seconds since 1970, or since midnight if the date is unknown.

    `profile` is updated in place.
    """
    times, rates, profile = np.asarray(times_s, float), np.asarray(bpm, float), profile or Profile()
    monitor = Monitor(age, profile, None if clock_s is None else -clock_s)
    dated = clock_s is not None and clock_s >= 86400
    fresh = (
        _claim_dated(profile, times + (clock_s or 0))
        if dated
        else _claim_undated(profile, np.column_stack([times, rates]))
    )
    alerts, states, ranges = [], [], []
    for sample in zip(times.tolist(), rates.tolist(), levels, fresh.tolist(), strict=True):
        alerts += monitor.push(*sample)
        states.append(monitor.state)
        ranges.append(monitor.range or (np.nan, np.nan))
    return Replay(alerts, states, np.array(ranges).reshape(-1, 2), profile)


def _claim_dated(profile: Profile, moments: np.ndarray) -> np.ndarray:
    """Which samples are new, and note them as seen. Logs may overlap or come in any order."""
    fresh = np.ones(len(moments), bool)
    for start, end in profile.dated_spans:
        fresh[np.searchsorted(moments, start - 1e-3) : np.searchsorted(moments, end + 1e-3)] = False
    runs = np.split(moments, np.flatnonzero(np.diff(moments) > GAP_S) + 1)
    spans: list[list[float]] = []
    for start, end in sorted(profile.dated_spans + [[float(run[0]), float(run[-1])] for run in runs if len(run)]):
        if spans and start <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([start, end])
    profile.dated_spans = spans
    return fresh


def _claim_undated(profile: Profile, rows: np.ndarray) -> np.ndarray:
    """Without dates a log is known by its content, also once rows have been added at its end."""

    def digest(count: int) -> str:
        return hashlib.sha256(np.nan_to_num(rows[:count]).tobytes()).hexdigest()[:16]

    seen = max((count for known, count in profile.undated_logs.items() if digest(count) == known), default=0)
    profile.undated_logs[digest(len(rows))] = len(rows)
    return np.arange(len(rows)) >= seen
