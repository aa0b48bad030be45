"""Find bouts of snoring: the detector's windows are followed through the night, whatever segment they lie in."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vitalflow.studies.snore.default import (
    _CLOSEST_PERIODS,
    CHANCE_CORRELATION,
    HOP_FRAMES,
    MIN_LIKENESS,
    RUN_EVIDENCE,
    WINDOW_FRAMES,
    _are_alike,
    _judge_windows,
    _time_snores,
)
from vitalflow.studies.snore.envelope import _AUDIO_COLUMNS, FRAME_RATE

# In audio each window has also passed the checks of its sound, so its rhythm need not last as long as a segment's.
_AUDIO_EVIDENCE = 1.0
_MOST_WINDOWS_KEPT = 30  # a longer run is timed in parts, which limits the memory
_NEXT_BREATH_PERIODS = 1.5  # a burst that is further than this from both neighbours is not part of the rhythm
_LONGEST_PAUSE_S = 30  # within a bout; shorter than a window, so it cannot be judged free of snoring
_FAINT_SHARE = 0.5  # of a strong snore's height; a lower burst at the end of a run is the room's
_STRONG_QUANTILE = 0.75
_FEWEST_SNORES = 3  # which can show a rhythm


@dataclass(frozen=True)
class Bout:
    """A stretch of snoring, from the onset of its first snore to the end of its last."""

    start_s: float
    end_s: float
    snores: int
    period_s: float  # the usual time from one snore to the next


class Snore(NamedTuple):
    """One snore, with the period of the rhythm in which it was found."""

    onset_s: float
    duration_s: float
    period_s: float


@dataclass
class _Run:
    """Successive windows of a like period. The lists hold those whose snores are not yet timed."""

    first_frame: int = 0
    last_lag: int = 0
    evidence: float = 0.0
    lags: list[int] = field(default_factory=list)
    levels: list[np.ndarray] = field(default_factory=list)


class SnoreFollower:
    """Takes a night's frame powers piece by piece, and times the snores in each run of windows with enough evidence."""

    def __init__(self) -> None:
        self._snores: list[Snore] = []
        self._run = _Run()
        self._latest: np.ndarray | None = None  # the last window's worth of frames
        self._frames = 0  # so many were pushed
        self._next_frame = 0  # where the next window starts
        self._needed = RUN_EVIDENCE

    def push(self, powers: np.ndarray) -> None:
        """Judge the windows that these further frames complete."""
        self._frames += len(powers)
        if self._latest is not None:
            powers = np.concatenate([self._latest, powers])
        self._latest = powers[-WINDOW_FRAMES:]
        waiting_frames = self._frames - self._next_frame
        if waiting_frames >= WINDOW_FRAMES:
            self._add_windows(powers[-waiting_frames:])

    def finish(self) -> list[Snore]:
        """Return all the snores. Where runs overlap, one may be listed twice."""
        self._time_run()
        last_start = self._frames - WINDOW_FRAMES
        has_uncovered_end = last_start > self._next_frame - HOP_FRAMES
        if self._latest is not None and self._run.last_lag and has_uncovered_end:
            self._next_frame = last_start  # one more window, which ends with the night
            self._add_windows(self._latest)
            self._time_run()
        return self._snores

    def _add_windows(self, powers: np.ndarray) -> None:
        """Judge each window of these frames by the first column, and failing that by the second."""
        self._needed = _AUDIO_EVIDENCE if powers.shape[1] >= _AUDIO_COLUMNS else RUN_EVIDENCE
        first = _judge_windows(powers, 0, MIN_LIKENESS)
        second = first if first.lag.all() else _judge_windows(powers, 1, MIN_LIKENESS)
        for number, first_lag in enumerate(first.lag):
            windows = first if first_lag else second
            self._add_window(int(windows.lag[number]), windows.strength[number], windows.level[number])

    def _add_window(self, lag: int, strength: float, level: np.ndarray) -> None:
        if not (lag and _are_alike(lag, self._run.last_lag)):
            self._time_run()
            self._run = _Run()
        run = self._run
        if lag:
            if not run.lags:
                run.first_frame = self._next_frame
            run.last_lag = lag
            run.evidence += strength - CHANCE_CORRELATION
            run.lags.append(lag)
            run.levels.append(level)
        if len(run.lags) >= _MOST_WINDOWS_KEPT:
            self._time_run()
        self._next_frame += HOP_FRAMES

    def _time_run(self) -> None:
        """Time the snores in the run's waiting windows if it has enough evidence, and forget those windows."""
        run = self._run
        if run.lags and run.evidence >= self._needed:
            period_s = float(np.mean(run.lags)) / FRAME_RATE
            start_s = run.first_frame / FRAME_RATE
            timed = _time_snores(np.array(run.levels), np.ones(len(run.lags), bool), period_s)
            timed = _without_faint_ends(timed, run.levels)
            self._snores += [Snore(start_s + onset_s, duration_s, period_s) for onset_s, duration_s in timed]
        run.lags.clear()
        run.levels.clear()


def _without_faint_ends(timed: list[tuple[float, float]], levels: list[np.ndarray]) -> list[tuple[float, float]]:
    """Drop the faint bursts before the first snore and after the last, since a run's windows reach beyond both."""
    if not timed:
        return timed
    level = np.concatenate([*(window[:HOP_FRAMES] for window in levels[:-1]), levels[-1]])
    spans = np.rint(np.cumsum(timed, axis=1) * FRAME_RATE).astype(int).tolist()
    heights = np.array([level[start:stop].max() for start, stop in spans]) - np.median(level)
    strong_height = max(np.quantile(heights, _STRONG_QUANTILE), 0)
    clear = np.flatnonzero(heights >= _FAINT_SHARE * strong_height)
    return timed[clear[0] : clear[-1] + 1] if len(clear) else timed


def group_into_bouts(snores: list[Snore]) -> list[list[Snore]]:
    """Group snores, in any order and with repeats, by the pauses between them. Stray bursts are left out."""
    groups: list[list[Snore]] = []
    for chain in _chains(_one_per_breath(snores)):
        if len(chain) == 1:
            continue
        if groups and chain[0].onset_s - groups[-1][-1].onset_s <= _LONGEST_PAUSE_S:
            groups[-1] += chain
        else:
            groups.append(chain)
    return [group for group in groups if len(group) >= _FEWEST_SNORES]


def _one_per_breath(snores: list[Snore]) -> list[Snore]:
    kept: list[Snore] = []
    for snore in sorted(snores):
        if not kept or snore.onset_s - kept[-1].onset_s > _CLOSEST_PERIODS * snore.period_s:
            kept.append(snore)
    return kept


def _chains(snores: list[Snore]) -> list[list[Snore]]:
    """Split snores that are in order wherever a breath passes without one."""
    chains: list[list[Snore]] = []
    for snore in snores:
        if chains and snore.onset_s - chains[-1][-1].onset_s <= _NEXT_BREATH_PERIODS * snore.period_s:
            chains[-1].append(snore)
        else:
            chains.append([snore])
    return chains


def as_bout(snores: list[Snore]) -> Bout:
    last = snores[-1]
    return Bout(
        start_s=round(snores[0].onset_s, 1),
        end_s=round(last.onset_s + last.duration_s, 1),
        snores=len(snores),
        period_s=round(float(np.median([snore.period_s for snore in snores])), 2),
    )
