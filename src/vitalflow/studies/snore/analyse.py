"""Analyse a whole night: its five-minute segments, its bouts, its snores and their summary."""

import logging
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import chain
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings._origin import in_recording
from vitalflow.recordings._too_short import too_short
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.select import Kind
from vitalflow.studies.snore._bouts import Bout, Snore, SnoreFollower, as_bout, group_into_bouts
from vitalflow.studies.snore._remnant import snoring_in_remnant
from vitalflow.studies.snore._silence import Stretch, as_stretches, silent_frames, unheard_frames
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
_UNHEARD = "unheard"  # the intensity of a segment in which nothing was heard


@dataclass(frozen=True)
class Segment:
    """What was found in five minutes of the night, or in what is left at its end."""

    start_s: float
    duration_s: float
    snoring: bool | None  # None where nothing was heard
    period_s: float | None  # from one snore to the next
    intensity: str  # none, simple, loud or unheard
    snores: int  # which a bout may have even where the segment is not snoring
    level_db: float | None  # against the night's quietest segment
    analysed: bool  # False where it is too short, or gaps and a dead input leave too little
    lost_s: float = 0.0  # in gaps, or with nothing heard

    @property
    def analysed_s(self) -> float:
        return self.duration_s - self.lost_s if self.analysed else 0.0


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
    snoring_segments_per_hour: float | None  # a short or partly unheard segment counts as its share of one
    snores_per_hour: int | None
    bouts: int
    in_bouts_s: float
    analysed_s: float
    unheard_s: float  # with a muted or dead input


@dataclass(frozen=True)
class Night:
    """All that was found in one recording."""

    segments: list[Segment]
    snores: list[tuple[float, float]]  # onset and duration in seconds
    start: datetime | None = None
    bouts: list[Bout] = field(default_factory=list)
    unheard: list[Stretch] = field(default_factory=list)  # where the input was muted or dead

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
            hours, minutes = divmod(int(in_recording(seconds) // 60), 60)
            return f"{hours}:{minutes:02d}"
        moment = self.start + timedelta(seconds=seconds)
        return moment.strftime("%Y-%m-%d %H:%M" if with_date else "%H:%M")

    def summary(self) -> NightSummary:
        """Count the night's snoring, and relate it to the time that could be analysed."""
        snoring = [segment for segment in self.segments if segment.snoring]
        snoring_h = sum(segment.analysed_s for segment in snoring) / _HOUR_S
        analysed_s = sum(segment.analysed_s for segment in self.segments)
        analysed_h = analysed_s / _HOUR_S
        return {
            "start": self.clock(0, with_date=True),
            "end": self.clock(self.duration_s, with_date=True),
            "duration_h": round(self.duration_s / _HOUR_S, 2),
            "segments": len(self.segments),
            "snoring_segments": len(snoring),
            "loud_segments": sum(segment.intensity == "loud" for segment in snoring),
            "snoring_share": round(snoring_h / analysed_h, 3) if analysed_h else None,
            "worst_hour": self._worst_hour(snoring),
            "snoring_segments_per_hour": round(_HOUR_S / SEGMENT_S * snoring_h / analysed_h, 1) if analysed_h else None,
            "snores_per_hour": round(len(self.snores) / analysed_h) if analysed_h else None,
            "bouts": len(self.bouts),
            "in_bouts_s": round(math.fsum(bout.end_s - bout.start_s for bout in self.bouts), 1),
            "analysed_s": round(analysed_s, 1),
            "unheard_s": round(math.fsum(stretch.end_s - stretch.start_s for stretch in self.unheard), 1),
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
    """What one segment tells on its own, before it can be set against the rest of the night."""

    start_s: int
    finding: Finding | None  # None without snoring
    summed_power: float  # of its frames outside gaps
    is_gap: np.ndarray  # by frame
    is_silent: np.ndarray
    in_remnant: Finding | None  # holds only if the silence beside it was unheard, and no noise gate


class _Judged(NamedTuple):
    """A segment, with what the whole night says of its silences."""

    examined: _Examined
    heard_frames: int
    unheard_frames: int

    @property
    def is_analysed(self) -> bool:
        return self.heard_frames >= WINDOW_FRAMES or self.examined.finding is not None

    @property
    def mean_power(self) -> float:
        """Return the mean power of what was heard, or 0 if it was not analysed."""
        return self.examined.summed_power / max(self.heard_frames, 1) if self.is_analysed else 0.0


def segment_powers(channel: Channel, start_s: int) -> np.ndarray:
    """Read the segment that starts here, and return its `frame_powers`: a row for each 0.1 s, NaN in a gap."""
    return np.concatenate([frame_powers(piece, channel.rate, with_motion=True) for piece in _pieces(channel, start_s)])


def _pieces(channel: Channel, start_s: int) -> Iterator[np.ndarray]:
    """Read the segment that starts here, in pieces of whole frames."""
    fs = channel.rate
    piece_s = READ_S if fs > _READ_WHOLE_UP_TO_FS else SEGMENT_S
    for piece_start_s in range(start_s, start_s + SEGMENT_S, piece_s):
        yield channel.read(int(piece_start_s * fs), math.ceil((piece_start_s + piece_s) * fs))


def analyse_night(channel: Channel, start: datetime | None = None) -> Night:
    """Judge each five minutes of a channel for snoring. `start` is when the recording began, if that is known."""
    fs = channel.rate
    duration_s = channel.duration_s
    if fs < MIN_FS:
        raise InputError(f"{fs:g} Hz is too slow for snoring (at least {MIN_FS} Hz): check --fs and --channel")
    if duration_s < MIN_SECONDS:
        raise too_short(duration_s, MIN_SECONDS, "a breathing rhythm")
    starts_s = range(0, math.ceil(duration_s), SEGMENT_S)
    follower = SnoreFollower()
    examined = [_examine(channel, start_s, follower) for start_s in progress(starts_s, len(starts_s), "snoring")]
    is_unheard = unheard_frames(
        np.concatenate([part.is_silent for part in examined]), np.concatenate([part.is_gap for part in examined])
    )
    judged = [_with_unheard(part, is_unheard) for part in examined]
    bouts, snores = _bouts_and_snores([part.examined for part in judged], follower.finish())

    quietest_power = min((part.mean_power for part in judged if part.mean_power), default=1)
    segments = []
    for part, own_snores in zip(judged, snores, strict=True):
        segments.append(_as_segment(part, len(own_snores), duration_s, quietest_power))
    timed = [(snore.onset_s, snore.duration_s) for own_snores in snores for snore in own_snores]
    night = Night(segments, timed, start, bouts, as_stretches(is_unheard))
    _warn_of_unheard(night)
    _warn_of_unanalysed(segments)
    return night


def _examine(channel: Channel, start_s: int, follower: SnoreFollower) -> _Examined:
    """Read a segment, judge it, and pass it on to the follower."""
    piece_powers = []
    is_silent = []
    for piece in _pieces(channel, start_s):
        piece_powers.append(frame_powers(piece, channel.rate, with_motion=True))
        is_silent.append(silent_frames(piece, channel.rate))
    powers = np.concatenate(piece_powers)
    follower.push(powers)

    is_gap = np.isnan(powers[:, 0])
    bands = powers[~is_gap, :3]  # audio's three, or a slow channel's two columns
    finding = find_snoring(powers) if len(bands) >= WINDOW_FRAMES else None
    silent = np.concatenate(is_silent)
    in_remnant = None if finding else snoring_in_remnant(powers, is_gap | silent)
    return _Examined(start_s, finding, float(np.nansum(bands)), is_gap, silent, in_remnant)


def _with_unheard(examined: _Examined, is_unheard: np.ndarray) -> _Judged:
    """Count a segment's heard and unheard frames. `is_unheard` covers the whole night."""
    first_frame = examined.start_s * FRAME_RATE
    unheard = int(is_unheard[first_frame : first_frame + len(examined.is_gap)].sum())
    if examined.in_remnant and unheard + examined.is_gap.sum() >= WINDOW_FRAMES:
        examined = examined._replace(finding=examined.in_remnant)
    return _Judged(examined, heard_frames=int((~examined.is_gap).sum()) - unheard, unheard_frames=unheard)


def _bouts_and_snores(examined: list[_Examined], followed: list[Snore]) -> tuple[list[Bout], list[list[Snore]]]:
    """Return the night's bouts, and each segment's snores: its own if it is snoring, and else those of the bouts."""
    by_segment = [_own_snores(part) for part in examined]
    # A short last segment needs less evidence than a bout, and must have one all the same.
    followed_segments = {int(snore.onset_s // SEGMENT_S) for snore in followed}
    unfollowed = [own for number, own in enumerate(by_segment) if number not in followed_segments]
    groups = group_into_bouts([*followed, *chain.from_iterable(unfollowed)])
    for snore in chain.from_iterable(groups):
        number = int(snore.onset_s // SEGMENT_S)
        if examined[number].finding is None:
            by_segment[number].append(snore)
    return [as_bout(group) for group in groups], by_segment


def _own_snores(examined: _Examined) -> list[Snore]:
    finding = examined.finding
    if finding is None:
        return []
    return [Snore(examined.start_s + onset_s, length_s, finding.period_s) for onset_s, length_s in finding.snores]


def _as_segment(judged: _Judged, snores: int, night_s: float, quietest_power: float) -> Segment:
    examined = judged.examined
    finding = examined.finding
    level_db = None
    if judged.mean_power:
        level_db = round(10 * float(np.log10(judged.mean_power / quietest_power)), 1)
    duration_s = min(SEGMENT_S, night_s - examined.start_s)
    lost_s = (len(examined.is_gap) - judged.heard_frames) / FRAME_RATE
    is_unheard = not judged.is_analysed and judged.unheard_frames > 0
    return Segment(
        start_s=float(examined.start_s),
        duration_s=duration_s,
        snoring=None if is_unheard else finding is not None,
        period_s=round(finding.period_s, 2) if finding else None,
        intensity=_UNHEARD if is_unheard else _intensity(finding),
        snores=snores,
        level_db=level_db,
        analysed=judged.is_analysed,
        lost_s=lost_s,
    )


def _intensity(finding: Finding | None) -> str:
    if finding is None:
        return "none"
    return "loud" if finding.contrast >= LOUD_CONTRAST else "simple"


def _warn_of_unheard(night: Night) -> None:
    if night.unheard:
        log.warning(
            "nothing was heard for %.0f s of %.0f s, first at %.0f s, so snoring is not known there: "
            "check that the microphone or sensor was connected and not muted, and --channel",
            night.summary()["unheard_s"],
            night.duration_s,
            in_recording(night.unheard[0].start_s),
        )


def _warn_of_unanalysed(segments: list[Segment]) -> None:
    skipped = [segment for segment in segments if not segment.analysed and segment.intensity != _UNHEARD]
    if skipped:
        log.warning(
            "%d segments, the first at %.0f s, have under %d s of signal and are not analysed",
            len(skipped),
            in_recording(skipped[0].start_s),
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
        `segments`, each with `start_s`, `snoring`, `period_s` and an `intensity` of none, simple or loud; `bouts`, each
        with `start_s` and `end_s`; `snores`, as onset and duration in seconds; and `summary()`. `unheard` lists where
        the input was muted or dead. A segment of that has `snoring` None and the intensity unheard.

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
