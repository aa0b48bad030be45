"""What a long recording adds up to."""

from dataclasses import dataclass
from itertools import groupby

from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow
from vitalflow.studies.rhythm.pauses import Pause
from vitalflow.studies.rhythm.strips import RHYTHMS


@dataclass(frozen=True)
class Episode:
    start_s: float
    duration_s: float


@dataclass(frozen=True)
class Rate:
    start_s: float  # of its window
    heart_rate_bpm: float


@dataclass(frozen=True)
class Summary:
    duration_s: float
    time_s: dict[str, float]  # in each rhythm
    af_burden: float | None  # as a share of the time that is not noisy
    af_episodes: list[Episode]
    slowest: Rate | None
    fastest: Rate | None
    pauses: list[Pause]
    sent_share: float


def runs_of(windows: list[RhythmWindow], rhythm: str) -> list[list[RhythmWindow]]:
    return [list(run) for own, run in groupby(windows, lambda window: window.rhythm) if own == rhythm]


def af_episodes(windows: list[RhythmWindow]) -> list[Episode]:
    """A single noisy window between two of fibrillation does not end an episode."""
    bridged = [
        window
        for before, window, after in zip([windows[0], *windows], windows, [*windows[1:], windows[-1]], strict=False)
        if (before.rhythm, window.rhythm, after.rhythm) != ("af", "noisy", "af")
    ]
    return [
        Episode(run[0].start_s, run[-1].start_s + run[-1].duration_s - run[0].start_s) for run in runs_of(bridged, "af")
    ]


def summarize(rhythm: Rhythm) -> Summary:
    windows = rhythm.windows
    time_s = {name: round(sum(w.duration_s for w in windows if w.rhythm == name), 2) for name in RHYTHMS}
    duration_s = round(sum(time_s.values()), 2)
    readable_s = duration_s - time_s["noisy"]
    rates = [Rate(window.start_s, window.heart_rate_bpm) for window in windows if window.heart_rate_bpm]
    return Summary(
        duration_s=duration_s,
        time_s=time_s,
        af_burden=round(time_s["af"] / readable_s, 4) if readable_s > 0 else None,
        af_episodes=af_episodes(windows),
        slowest=min(rates, key=lambda rate: rate.heart_rate_bpm, default=None),
        fastest=max(rates, key=lambda rate: rate.heart_rate_bpm, default=None),
        pauses=rhythm.pauses,
        sent_share=round(sum(window.duration_s for window in windows if window.send) / duration_s, 4),
    )


def length_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes and rest else f"{minutes} min" if minutes else f"{rest} s"
