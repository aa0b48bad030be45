"""Add up the windows of a long recording."""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby

from vitalflow.beats._tally import Run, Tally, tally_beats
from vitalflow.beats._tally_words import count_text, limits_of
from vitalflow.studies.rhythm._findings import FINDINGS
from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow
from vitalflow.studies.rhythm.pauses import Pause
from vitalflow.studies.rhythm.strips import RHYTHMS
from vitalflow.terminal._times import clock_of
from vitalflow.terminal._times import length_text as length_text


@dataclass(frozen=True)
class Episode:
    """A stretch of fibrillation, timed to whole windows."""

    start_s: float
    duration_s: float


@dataclass(frozen=True)
class Rate:
    """The mean rate of one window."""

    start_s: float  # of its window
    heart_rate_bpm: float


@dataclass(frozen=True)
class Summary:
    """The totals of a recording."""

    duration_s: float  # of all its windows
    time_s: dict[str, float]  # in each rhythm
    af_burden: float | None  # fibrillation's share of the time that is not noisy; None if all of it is
    af_episodes: list[Episode]
    slowest: Rate | None
    fastest: Rate | None
    pauses: list[Pause]
    sent_share: float  # of the time, in windows that must be sent
    findings: dict[str, int] = field(default_factory=dict)  # how many windows have each
    tally: Tally | None = None  # of the beats; None if the rhythm came without them
    doubtful_runs: list[Run] = field(default_factory=list)  # those of the tally's V runs that may be artefact
    limits: list[str] = field(default_factory=list)  # in words: what keeps the tally from being the whole truth


def runs_of(windows: list[RhythmWindow], rhythm: str) -> list[list[RhythmWindow]]:
    """Return each run of consecutive windows that have this rhythm."""
    runs = groupby(windows, key=lambda window: window.rhythm)
    return [list(run) for run_rhythm, run in runs if run_rhythm == rhythm]


def af_episodes(windows: list[RhythmWindow]) -> list[Episode]:
    """Return the runs of fibrillation. A single window of noise or with a ventricular run does not end one."""
    bridged = [window for number, window in enumerate(windows) if not _may_hide_af(windows, number)]
    episodes = []
    for run in runs_of(bridged, "af"):
        start_s = run[0].start_s
        end_s = run[-1].start_s + run[-1].duration_s
        episodes.append(Episode(start_s, end_s - start_s))
    return episodes


def _may_hide_af(windows: list[RhythmWindow], number: int) -> bool:
    with_neighbours = windows[max(number - 1, 0) : number + 2]
    own = windows[number]
    is_covered = own.rhythm == "noisy" or (own.rhythm == "other" and "ventricular_run" in own.findings)
    return is_covered and [window.rhythm for window in with_neighbours] == ["af", own.rhythm, "af"]


def summarize(rhythm: Rhythm, start: datetime | None = None, recorded_s: float | None = None) -> Summary:
    """Add up the time in each rhythm, the findings and the beats, and find the episodes and the extreme rates.

    With a `start`, the tally's hours are the clock's. `recorded_s` is the recording's length, which may be a few
    seconds more than that of its windows.
    """
    windows = rhythm.windows
    time_s = {name: _time_in(windows, name) for name in RHYTHMS}
    duration_s = round(sum(time_s.values()), 2)
    readable_s = duration_s - time_s["noisy"]
    sent_s = sum(window.duration_s for window in windows if window.send)
    rates = [Rate(window.start_s, window.heart_rate_bpm) for window in windows if window.heart_rate_bpm]
    tally = _tally_of(rhythm, start, recorded_s or duration_s)
    limits = limits_of(tally, clock_of(start)) if tally else []
    doubtful_runs = _unnamed_runs(tally.ventricular.runs, windows) if tally else []
    if doubtful_runs:
        limits.append(f"the counts include {count_text(len(doubtful_runs), 'ventricular run')} that may be artefact")
    return Summary(
        duration_s=duration_s,
        time_s=time_s,
        af_burden=round(time_s["af"] / readable_s, 4) if readable_s > 0 else None,
        af_episodes=af_episodes(windows),
        slowest=min(rates, key=lambda rate: rate.heart_rate_bpm, default=None),
        fastest=max(rates, key=lambda rate: rate.heart_rate_bpm, default=None),
        pauses=rhythm.pauses,
        sent_share=round(sent_s / duration_s, 4),
        findings={name: sum(name in window.findings for window in windows) for name in FINDINGS},
        tally=tally,
        doubtful_runs=doubtful_runs,
        limits=limits,
    )


def _unnamed_runs(runs: list[Run], windows: list[RhythmWindow]) -> list[Run]:
    """Return the runs that their windows do not name, as they did not stand a second look."""
    starts_s = [window.start_s for window in windows]
    unnamed = []
    for run in runs:
        own = windows[max(bisect_right(starts_s, run.start_s) - 1, 0)]
        if "ventricular_run" not in own.findings and run.start_s < own.start_s + own.duration_s:
            unnamed.append(run)
    return unnamed


def _tally_of(rhythm: Rhythm, start: datetime | None, duration_s: float) -> Tally | None:
    if rhythm.beats is None:
        return None
    to_last_beat_s = float(rhythm.beats.r_peaks_s.max(initial=duration_s))
    return tally_beats(rhythm.beats, to_last_beat_s, rhythm.flutter, start)


def _time_in(windows: list[RhythmWindow], rhythm: str) -> float:
    """Return the seconds spent in one rhythm."""
    return round(sum(window.duration_s for window in windows if window.rhythm == rhythm), 2)
