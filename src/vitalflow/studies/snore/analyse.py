"""A whole night: its segments, its snores and their summary."""

import logging
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.select import Kind
from vitalflow.studies.snore.default import LOUD_CONTRAST, SEGMENT_S, WINDOW_FRAMES, find_snoring
from vitalflow.studies.snore.envelope import FRAME_RATE, frame_powers

log = logging.getLogger(__name__)
SNORE_SIGNAL = Kind(
    "snore signal", (r"snor|ronq|ronfl|schnarch", r"\bmic|audio|sound|trach"), usual_rates=(40, 200_000), mix=True
)
MIN_FS = 40
MIN_SECONDS = WINDOW_FRAMES // FRAME_RATE
READ_S = 20


@dataclass(frozen=True)
class Segment:
    start_s: float
    duration_s: float
    snoring: bool
    period_s: float | None
    intensity: str  # none, simple or loud
    snores: int
    level_db: float | None  # against the night's quietest segment
    analysed: bool  # False where it is too short, or gaps leave too little


class NightSummary(TypedDict):
    """Rates and shares are None where no segment could be analysed."""

    start: str
    end: str
    duration_h: float
    segments: int
    snoring_segments: int
    loud_segments: int
    snoring_share: float | None
    worst_hour: str | None
    snoring_segments_per_hour: float | None
    snores_per_hour: int | None


@dataclass(frozen=True)
class Night:
    segments: list[Segment]
    snores: list[tuple[float, float]]  # onset and duration in seconds
    start: datetime | None = None

    @property
    def duration_s(self) -> float:
        return self.segments[-1].start_s + self.segments[-1].duration_s

    @property
    def past_hour_s(self) -> int:
        return self.start.minute * 60 + self.start.second if self.start else 0

    def clock(self, seconds: float, with_date: bool = False) -> str:
        """Clock time where the start is known, else hours and minutes since the start."""
        if self.start is None:
            return f"{int(seconds // 3600)}:{int(seconds // 60 % 60):02d}"
        return (self.start + timedelta(seconds=seconds)).strftime("%Y-%m-%d %H:%M" if with_date else "%H:%M")

    def summary(self) -> NightSummary:
        analysed_h = sum(segment.duration_s for segment in self.segments if segment.analysed) / 3600
        snoring = [segment for segment in self.segments if segment.snoring]
        hours = Counter(int(segment.start_s + self.past_hour_s) // 3600 for segment in snoring)
        worst_s = hours.most_common(1)[0][0] * 3600 - self.past_hour_s if hours else None
        return {
            "start": self.clock(0, with_date=True),
            "end": self.clock(self.duration_s, with_date=True),
            "duration_h": round(self.duration_s / 3600, 2),
            "segments": len(self.segments),
            "snoring_segments": len(snoring),
            "loud_segments": sum(segment.intensity == "loud" for segment in snoring),
            "snoring_share": round(sum(s.duration_s for s in snoring) / 3600 / analysed_h, 3) if analysed_h else None,
            "worst_hour": None if worst_s is None else f"{self.clock(worst_s)} to {self.clock(worst_s + 3600)}",
            "snoring_segments_per_hour": round(len(snoring) / analysed_h, 1) if analysed_h else None,
            "snores_per_hour": round(len(self.snores) / analysed_h) if analysed_h else None,
        }


def segment_powers(channel: Channel, start_s: int) -> np.ndarray:
    fs = channel.rate
    read_s = READ_S if fs > 1000 else SEGMENT_S
    starts = range(start_s, start_s + SEGMENT_S, read_s)
    pieces = (channel.read(int(s * fs), int(np.ceil((s + read_s) * fs))) for s in starts)
    return np.concatenate([frame_powers(piece, fs) for piece in pieces])


def analyse_night(channel: Channel, start: datetime | None = None) -> Night:
    fs, duration_s = channel.rate, channel.duration_s
    if fs < MIN_FS:
        raise InputError(f"{fs:g} Hz is too slow for snoring (at least {MIN_FS} Hz): check --fs and --channel")
    if duration_s < MIN_SECONDS:
        raise InputError(
            f"the recording lasts {duration_s:.3g} s, and a breathing rhythm needs at least {MIN_SECONDS} s"
        )
    rows, snores, starts = [], [], range(0, int(np.ceil(duration_s)), SEGMENT_S)
    for start_s in progress(starts, len(starts), "snoring"):
        powers = segment_powers(channel, start_s)
        present = powers[~np.isnan(powers[:, 0])]
        analysed = len(present) >= WINDOW_FRAMES
        finding = find_snoring(powers) if analysed else None
        snores += [(start_s + onset_s, length_s) for onset_s, length_s in finding.snores] if finding else []
        rows.append((start_s, finding, float(np.nansum(present[:, :3], axis=1).mean()) if analysed else 0.0, analysed))
    quietest = min((power for _, _, power, _ in rows if power), default=1)
    segments = [
        Segment(
            start_s=float(start_s),
            duration_s=min(SEGMENT_S, duration_s - start_s),
            snoring=finding is not None,
            period_s=round(finding.period_s, 2) if finding else None,
            intensity="none" if finding is None else "loud" if finding.contrast >= LOUD_CONTRAST else "simple",
            snores=len(finding.snores) if finding else 0,
            level_db=round(10 * float(np.log10(power / quietest)), 1) if power else None,
            analysed=analysed,
        )
        for start_s, finding, power, analysed in rows
    ]
    if skipped := [segment for segment in segments if not segment.analysed]:
        log.warning(
            "%d segments, the first at %.0f s, have under %d s of signal and are not analysed",
            len(skipped),
            skipped[0].start_s,
            MIN_SECONDS,
        )
    return Night(segments, snores, start)


@in_argument_words()
def detect_snoring(samples: ArrayLike, fs: float, start: datetime | None = None) -> Night:
    """Judge each five minutes of a night for snoring.

    Parameters
    ----------
    samples : array, (samples,) or (samples, channels)
        Audio, or a sleep recorder's snore channel, at any gain; channels are averaged. NaN marks a gap.
    fs : float
        The sampling rate in Hz, at least 40.
    start : datetime, optional
        When the recording began, for clock times in the summary.

    Returns
    -------
    Night
        `segments`, each with `start_s`, `snoring`, `period_s` and an `intensity` of none, simple or loud; `snores`, as
        onset and duration in seconds; and `summary()`.

    Raises
    ------
    InputError
        If the recording is shorter than 30 s or too slowly sampled.

    Examples
    --------
    >>> import numpy as np, vitalflow
    >>> from vitalflow.studies.snore.simulate import simulate_sound
    >>> breath = simulate_sound(np.random.default_rng(0), "snoring")[: 4 * 8000]
    >>> [segment] = vitalflow.detect_snoring(np.tile(breath, 30), 8000).segments
    >>> segment.snoring, segment.period_s
    (True, 4.0)
    """
    if not isinstance(start, datetime | None):
        raise InputError(f"`start` must be a datetime, such as datetime(2024, 2, 1, 23, 10), and is {start!r}")
    return analyse_night(array_channel(samples, fs, "samples", mix=True), start)
