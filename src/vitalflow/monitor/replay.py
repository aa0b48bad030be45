"""Run the monitor over a whole log, learning only from what the profile has not seen."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.monitor._dead_input import stuck_rows
from vitalflow.monitor._glitches import Doubts, find_doubts
from vitalflow.monitor.analyse import GAP_S, HIGHEST_BPM, LOWEST_BPM, Alert, Monitor, _check_level, _out_of_order
from vitalflow.monitor.profile import Profile
from vitalflow.recordings._origin import in_recording

log = logging.getLogger(__name__)
_DAY_S = 86400
_NAMED_SAMPLES = 3  # in a warning
_SAME_MOMENT_S = 1e-3  # times that differ by less have only been rounded
_WHILE_LEARNING = (np.nan, np.nan)


@dataclass(frozen=True)
class Replay:
    """What the monitor made of a whole log."""

    alerts: list[Alert]
    states: list[str | None]  # per sample: sleep, rest, moderate, intense, or None if it is unknown
    ranges: np.ndarray  # (samples, 2): the lowest and highest usual rate; NaN while learning
    profile: Profile
    glitches: tuple[int, ...] = ()  # the numbers of the samples that were left out as such


def monitor_log(
    times_s: ArrayLike,
    bpm: ArrayLike,
    levels: Sequence[str | None],
    age: float,
    profile: Profile | None = None,
    clock_s: float | None = None,
    leads_s: np.ndarray | None = None,
    finds_glitches: bool = True,
) -> Replay:
    """Push every sample of a log through a monitor, leaving out glitches. `profile` is updated in place.

    `levels` holds each sample's activity: rest, moderate, intense, or None if it is unknown.
    `clock_s` is the wall clock at time 0: seconds since 1970, or since midnight if the date is unknown.
    `leads_s` says by how much that clock has been put forward at each sample, as by a change of zone.
    Turn `finds_glitches` off for rates that have been cleaned already.
    """
    times = np.asarray(times_s, float)
    rates = np.asarray(bpm, float)
    _check_samples(times, rates, levels)
    profile = profile or Profile()
    monitor = Monitor(age, profile)
    if clock_s is not None and clock_s >= _DAY_S:
        is_new = _claim_dated(profile, times + clock_s)
    else:
        is_new = _claim_undated(profile, np.column_stack([times, rates]))

    has_rate = (rates > 0) & (rates <= HIGHEST_BPM)
    doubts = find_doubts(times, rates, levels, has_rate & finds_glitches)
    good_rates = np.where(has_rate & ~doubts.is_glitch, rates, 0)
    is_learned = is_new & ~stuck_rows(times, good_rates)
    midnights_s = _midnights_s(clock_s, np.zeros(len(times)) if leads_s is None else leads_s)
    samples = zip(
        times.tolist(), good_rates.tolist(), levels, is_learned.tolist(), doubts.is_lone.tolist(), strict=True
    )

    alerts = []
    states = []
    ranges = []
    for sample, midnight_s in zip(samples, midnights_s, strict=True):
        monitor.midnight_s = midnight_s
        alerts += monitor._take(*sample)
        states.append(monitor.state)
        ranges.append(monitor.range or _WHILE_LEARNING)
    _warn_of_doubts(times, rates, doubts, monitor.max_bpm)
    glitches = tuple(np.flatnonzero(doubts.is_glitch).tolist())
    return Replay(alerts, states, np.array(ranges).reshape(-1, 2), profile, glitches)


def _check_samples(times_s: np.ndarray, bpm: np.ndarray, levels: Sequence[str | None]) -> None:
    """Refuse a faulty log before the profile has been touched."""
    if not len(times_s) == len(bpm) == len(levels) or not np.isfinite(times_s).all():
        raise InputError("each sample needs its seconds and beats per minute as numbers, and a level")
    for row in np.flatnonzero(np.diff(times_s) < 0)[:1]:
        raise InputError(_out_of_order(times_s[row + 1], times_s[row]))
    for level in set(levels):
        _check_level(level)


def _midnights_s(clock_s: float | None, leads_s: np.ndarray) -> list[float | None]:
    """List for each sample a time of the log at which its own clock shows midnight, if the clock is known."""
    return [None] * len(leads_s) if clock_s is None else (-clock_s - leads_s).tolist()


def _warn_of_doubts(times_s: np.ndarray, bpm: np.ndarray, doubts: Doubts, max_bpm: float) -> None:
    """Name the doubtful samples that lie beyond a fixed limit, since an alert depends on what they were."""
    is_beyond = (bpm < LOWEST_BPM) | (bpm > max_bpm)
    is_new_value = np.diff(bpm, prepend=np.nan) != 0  # a fast logger writes one reading many times
    for is_doubted, message in (
        (doubts.is_glitch, "a rate that jumps past a limit and straight back is taken for a glitch, with no alert: %s"),
        (doubts.is_lone, "an alert rests on a single sample, which may be a glitch: %s"),
    ):
        rows = np.flatnonzero(is_doubted & is_beyond & is_new_value)
        named = [f"{bpm[row]:g} bpm at {in_recording(times_s[row]):.0f} s" for row in rows[:_NAMED_SAMPLES]]
        if len(rows) > _NAMED_SAMPLES:
            named.append(f"and {len(rows) - _NAMED_SAMPLES} more")
        if named:
            log.warning(message, ", ".join(named))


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
