"""What the server sends to the page and to other programs, as JSON."""

from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np


class Trace(TypedDict):
    """A stretch of a signal to draw."""

    start_s: float
    fs: float
    values: np.ndarray


class RatePoint(NamedTuple):
    """A heart rate, with the personal range at that time. In JSON it is a list."""

    time_s: float
    bpm: float | None  # None in a dropout
    low_bpm: float | None  # None without a monitor, or while it learns
    high_bpm: float | None


class Spectra(TypedDict, total=False):
    """How the heart rate moved with breathing in the last minute. It is empty if that minute could not be read."""

    hz: np.ndarray
    power: np.ndarray  # of the heart rate's variation
    coherence: np.ndarray  # of that with breathing
    breathing: np.ndarray  # the wave itself


class Chest(TypedDict):
    """The two sounds of a chest's last seconds, as shares of the louder one's peak."""

    heart: Trace
    lung: Trace
    s1_s: np.ndarray
    s2_s: np.ndarray
    heart_rate_bpm: float | None
    doubt: str | None  # why there is no rate, or why it may be wrong


class Feedback(TypedDict):
    """The message of /ws/feedback, which docs/live.md promises to other programs."""

    version: Literal[1]
    state: str  # calm or stressed
    stress_probability: float | None
    time_s: float  # the end of the last minute that was scored


class Gap(NamedTuple):
    """A time without samples, or without a heart rate. In JSON it is a list."""

    start_s: float
    end_s: float


class Gaps(TypedDict):
    count: int  # of all so far
    latest: list[Gap]


class AlertPage(TypedDict):
    """The answer of /api/alerts."""

    first: int  # the number of the first of these, from 0
    count: int  # of all so far
    alerts: list[dict[str, Any]]


class ReplayState(TypedDict):
    duration_s: float
    is_paused: bool


class Frame(TypedDict):
    """All that the page draws. A list of dictionaries holds the fields of a study's latest results."""

    time_s: float
    waves: dict[str, Trace]  # by role: pulse, ecg, respiration or sound
    chest: Chest | None
    pulses: list[dict[str, Any]]
    beats_s: np.ndarray | list[float]
    beat_labels: list[str]  # N, S, V or Q for each of those
    ecg_channel: str | None  # a file's lead that is drawn, and gives the beats, the rhythm and the stress
    triage: list[dict[str, Any]] | None  # None without an ECG in mV
    triage_note: str | None  # why there is none, or why it is less sure
    rhythm: list[dict[str, Any]]
    stress: list[dict[str, Any]]
    gathering_baseline: bool
    spectra: Spectra
    feedback: Feedback
    rates: list[RatePoint]
    alerts: list[dict[str, Any]] | None  # None without a monitor
    alert_count: int  # of all so far
    gaps: dict[str, Gaps]  # by role, and "rate" for the heart rate's


class PulseToMark(TypedDict):
    onset_s: float
    end_s: float
    marked: bool  # by the person who asked for these pulses
    notch_s: float | None  # their mark; None also if they said that there is no notch


class PulseSet(TypedDict):
    """The answer of /api/pulses."""

    number: int
    sets: int  # how many there are
    marked_counts: list[int]  # how many pulses of each set this person has marked
    wave: Trace  # with the pulses on either side
    pulses: list[PulseToMark]
