"""Simulated days of heart rate and activity."""

from typing import NamedTuple

import numpy as np

_DAY_MINUTES = 1440
_ACTIVE_HOURS = {9: "moderate", 13: "moderate", 18: "intense"}
_USUAL_BPM = {"rest": 68.0, "moderate": 108.0, "intense": 146.0}
_SLOWER_ASLEEP_BPM = 12
_FASTER_RACING_BPM = 35
_NOISE_BPM = 2.5


class _Days(NamedTuple):
    """A sample for each minute."""

    times_s: np.ndarray  # from the first midnight
    bpm: np.ndarray
    levels: list[str]  # of activity: rest, moderate or intense


def simulate_days(rng: np.random.Generator, days: int) -> _Days:
    """Simulate days of sleep, rest, two walks and a run, with an hour of a racing heart on the last evening."""
    minute = np.arange(days * _DAY_MINUTES)
    hours = minute // 60 % 24
    levels = [_ACTIVE_HOURS.get(hour, "rest") for hour in hours.tolist()]

    target_bpm = np.array([_USUAL_BPM[level] for level in levels])
    by_day = target_bpm.reshape(days, _DAY_MINUTES)  # a view
    by_day[:, 30 : 8 * 60] -= _SLOWER_ASLEEP_BPM  # from 00:30 to 08:00
    by_day[-1, 21 * 60 : 22 * 60] += _FASTER_RACING_BPM

    # The heart lags: each minute keeps 0.3 of the one before.
    lagging_bpm = np.convolve(np.pad(target_bpm, (1, 0), mode="edge"), [0.7, 0.3], "valid")
    bpm = lagging_bpm + rng.normal(0, _NOISE_BPM, len(minute))
    return _Days(60.0 * minute, bpm.round(), levels)
