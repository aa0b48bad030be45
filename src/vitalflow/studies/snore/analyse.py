"""Analyse a whole night: its five-minute segments, its snores and their summary."""

import logging
import math
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.select import Kind
from vitalflow.studies.snore.default import LOUD_CONTRAST, SEGMENT_S, WINDOW_FRAMES, Finding, find_snoring
from vitalflow.studies.snore.envelope import FRAME_RATE, frame_powers

log = logging.getLogger(__name__)
SNORE_SIGNAL = Kind(
    "snore signal", (r"snor|ronq|ronfl|schnarch", r"\bmic|audio|sound|trach"), usual_rates=(40, 200_000), mix=True
)
MIN_FS = 40
MIN_SECONDS = WINDOW_FRAMES // FRAME_RATE  # one of the detector's windows
READ_S = 20  # audio is read so much at a time, which limits the memory
_READ_WHOLE_UP_TO_FS = 1000  # at such rates a whole segment is small enough
_HOUR_S = 3600


@dataclass(frozen=True)
class Segment:
    """What was found in five minutes of the night, or in what is left at its end."""

    start_s: float
    duration_s: float
    snoring: bool
    period_s: float | None  # from one snore to the next
    intensity: str  # none, simple or loud
    snores: int
    level_db: float | None  # against the night's quietest segment
    analysed: bool  # False where it is too short, or gaps leave too little


class NightSummary(TypedDict):
    """A night in figures. Rates and shares are of the analysed time, and None if there is no such."""

    start: str
    end: str
    duration_h: float
    segments: int
    snoring_segments: int
    loud_segments: int
    snoring_share: float | None
    worst_hour: str | None  # that with the most snoring segments
    snoring_segments_per_hour: float | None
    snores_per_hour: int | None


@dataclass(frozen=True)
class Night:
    """All that was found in one recording."""

    segments: list[Segment]
    snores: list[tuple[float, float]]  # onset and duration in seconds
    start: datetime | None = None

    @property
    def duration_s(self) -> float:
        return self.segments[-1].start_s + self.segments[-1].duration_s

    @property
    def past_hour_s(self) -> int:
        """Return how long after a full hour of the clock the night started, or 0 if that is not known."""
        return self.start.minute * 60 + self.start.second if self.start else 0

    def clock(self, seconds: float, with_date: bool = False) -> str:
        """Write a moment of the night as clock time, or as hours and minutes since a start that is not known."""
        if self.start is None:
            hours, minutes = divmod(int(seconds // 60), 60)
            return f"{hours}:{minutes:02d}"
        moment = self.start + timedelta(seconds=seconds)
        return moment.strftime("%Y-%m-%d %H:%M" if with_date else "%H:%M")

    def summary(self) -> NightSummary:
        """Count the night's snoring, and relate it to the time that could be analysed."""
        snoring = [segment for segment in self.segments if segment.snoring]
        snoring_h = sum(segment.duration_s for segment in snoring) / _HOUR_S
        analysed_h = sum(segment.duration_s for segment in self.segments if segment.analysed) / _HOUR_S
        return {
            "start": self.clock(0, with_date=True),
            "end": self.clock(self.duration_s, with_date=True),
            "duration_h": round(self.duration_s / _HOUR_S, 2),
            "segments": len(self.segments),
            "snoring_segments": len(snoring),
            "loud_segments": sum(segment.intensity == "loud" for segment in snoring),
            "snoring_share": round(snoring_h / analysed_h, 3) if analysed_h else None,
            "worst_hour": self._worst_hour(snoring),
            "snoring_segments_per_hour": round(len(snoring) / analysed_h, 1) if analysed_h else None,
            "snores_per_hour": round(len(self.snores) / analysed_h) if analysed_h else None,
        }

    def _worst_hour(self, snoring: list[Segment]) -> str | None:
        """Name the hour of the clock in which most of these segments start; the first of equals."""
        if not snoring:
            return None
        by_hour = Counter(int(segment.start_s + self.past_hour_s) // _HOUR_S for segment in snoring)
        [(hour, _)] = by_hour.most_common(1)
        start_s = hour * _HOUR_S - self.past_hour_s
        return f"{self.clock(start_s)} to {self.clock(start_s + _HOUR_S)}"


class _Examined(NamedTuple):
    """What one segment tells on its own, before its level can be set against the night's."""

    start_s: int
    analysed: bool
    finding: Finding | None  # None without snoring
    mean_power: float  # 0 if it was not analysed


def segment_powers(channel: Channel, start_s: int) -> np.ndarray:
    """Read the segment that starts here, and return its `frame_powers`: a row for each 0.1 s, NaN in a gap."""
    fs = channel.rate
    piece_s = READ_S if fs > _READ_WHOLE_UP_TO_FS else SEGMENT_S
    powers = []
    for piece_start_s in range(start_s, start_s + SEGMENT_S, piece_s):
        piece = channel.read(int(piece_start_s * fs), math.ceil((piece_start_s + piece_s) * fs))
        powers.append(frame_powers(piece, fs))
    return np.concatenate(powers)


def analyse_night(channel: Channel, start: datetime | None = None) -> Night:
    """Judge each five minutes of a channel for snoring. `start` is when the recording began, if that is known."""
    fs = channel.rate
    duration_s = channel.duration_s
    if fs < MIN_FS:
        raise InputError(f"{fs:g} Hz is too slow for snoring (at least {MIN_FS} Hz): check --fs and --channel")
    if duration_s < MIN_SECONDS:
        raise InputError(
            f"the recording lasts {duration_s:.3g} s, and a breathing rhythm needs at least {MIN_SECONDS} s"
        )
    starts_s = range(0, math.ceil(duration_s), SEGMENT_S)
    examined = [_examine(channel, start_s) for start_s in progress(starts_s, len(starts_s), "snoring")]
    quietest_power = min((part.mean_power for part in examined if part.mean_power), default=1)
    segments = [_as_segment(part, duration_s, quietest_power) for part in examined]
    _warn_of_unanalysed(segments)

    snores = []
    for part in examined:
        if part.finding:
            snores += [(part.start_s + onset_s, length_s) for onset_s, length_s in part.finding.snores]
    return Night(segments, snores, start)


def _examine(channel: Channel, start_s: int) -> _Examined:
    powers = segment_powers(channel, start_s)
    outside_gaps = powers[~np.isnan(powers[:, 0])]
    if len(outside_gaps) < WINDOW_FRAMES:
        return _Examined(start_s, analysed=False, finding=None, mean_power=0.0)
    bands = outside_gaps[:, :3]  # audio's three, or a slow channel's two columns
    mean_power = float(np.nansum(bands, axis=1).mean())
    return _Examined(start_s, analysed=True, finding=find_snoring(powers), mean_power=mean_power)


def _as_segment(examined: _Examined, night_s: float, quietest_power: float) -> Segment:
    finding = examined.finding
    level_db = None
    if examined.mean_power:
        level_db = round(10 * float(np.log10(examined.mean_power / quietest_power)), 1)
    return Segment(
        start_s=float(examined.start_s),
        duration_s=min(SEGMENT_S, night_s - examined.start_s),
        snoring=finding is not None,
        period_s=round(finding.period_s, 2) if finding else None,
        intensity=_intensity(finding),
        snores=len(finding.snores) if finding else 0,
        level_db=level_db,
        analysed=examined.analysed,
    )


def _intensity(finding: Finding | None) -> str:
    if finding is None:
        return "none"
    return "loud" if finding.contrast >= LOUD_CONTRAST else "simple"


def _warn_of_unanalysed(segments: list[Segment]) -> None:
    skipped = [segment for segment in segments if not segment.analysed]
    if skipped:
        log.warning(
            "%d segments, the first at %.0f s, have under %d s of signal and are not analysed",
            len(skipped),
            skipped[0].start_s,
            MIN_SECONDS,
        )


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
