"""Add up the windows of a long recording."""

from dataclasses import dataclass
from itertools import groupby

from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow
from vitalflow.studies.rhythm.pauses import Pause
from vitalflow.studies.rhythm.strips import RHYTHMS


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


def runs_of(windows: list[RhythmWindow], rhythm: str) -> list[list[RhythmWindow]]:
    """Return each run of consecutive windows that have this rhythm."""
    runs = groupby(windows, key=lambda window: window.rhythm)
    return [list(run) for run_rhythm, run in runs if run_rhythm == rhythm]


def af_episodes(windows: list[RhythmWindow]) -> list[Episode]:
    """Return the runs of fibrillation. A single noisy window between two of fibrillation does not end one."""
    bridged = [window for number, window in enumerate(windows) if not _is_noise_amid_af(windows, number)]
    episodes = []
    for run in runs_of(bridged, "af"):
        start_s = run[0].start_s
        end_s = run[-1].start_s + run[-1].duration_s
        episodes.append(Episode(start_s, end_s - start_s))
    return episodes


def _is_noise_amid_af(windows: list[RhythmWindow], number: int) -> bool:
    with_neighbours = windows[max(number - 1, 0) : number + 2]
    return [window.rhythm for window in with_neighbours] == ["af", "noisy", "af"]


def summarize(rhythm: Rhythm) -> Summary:
    """Add up the time in each rhythm, and find the episodes of fibrillation and the extreme rates."""
    windows = rhythm.windows
    time_s = {name: _time_in(windows, name) for name in RHYTHMS}
    duration_s = round(sum(time_s.values()), 2)
    readable_s = duration_s - time_s["noisy"]
    sent_s = sum(window.duration_s for window in windows if window.send)
    rates = [Rate(window.start_s, window.heart_rate_bpm) for window in windows if window.heart_rate_bpm]
    return Summary(
        duration_s=duration_s,
        time_s=time_s,
        af_burden=round(time_s["af"] / readable_s, 4) if readable_s > 0 else None,
        af_episodes=af_episodes(windows),
        slowest=min(rates, key=lambda rate: rate.heart_rate_bpm, default=None),
        fastest=max(rates, key=lambda rate: rate.heart_rate_bpm, default=None),
        pauses=rhythm.pauses,
        sent_share=round(sent_s / duration_s, 4),
    )


def _time_in(windows: list[RhythmWindow], rhythm: str) -> float:
    """Return the seconds spent in one rhythm."""
    return round(sum(window.duration_s for window in windows if window.rhythm == rhythm), 2)


def length_text(seconds: float) -> str:
    """Write a duration in at most two units, such as "45 s", "2 min", "2 min 30 s" or "1 h 5 min"."""
    minutes, rest_s = divmod(round(seconds), 60)
    hours, rest_minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {rest_minutes} min"
    if minutes and rest_s:
        return f"{minutes} min {rest_s} s"
    if minutes:
        return f"{minutes} min"
    return f"{rest_s} s"
