"""Put times and durations into words."""

from collections.abc import Callable
from datetime import datetime, timedelta

from vitalflow.recordings._origin import in_recording
from vitalflow.recordings.edf_writer import UNKNOWN_START

Clock = Callable[[float], str]  # writes seconds into a recording as a time


def known_start(start: datetime | None) -> datetime | None:
    """Return a recording's start, unless it is the date that EDF gives where none is known."""
    return None if start == UNKNOWN_START else start


def clock_of(start: datetime | None) -> Clock:
    """Return a function that writes seconds into the recording as a date and time, or without a start as h:mm:ss."""

    def clock(seconds: float) -> str:
        if start:
            return f"{start + timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S}"
        seconds = in_recording(seconds)
        hours = int(seconds // 3600)
        minutes = int(seconds // 60 % 60)
        return f"{hours}:{minutes:02d}:{int(seconds % 60):02d}"

    return clock


def minute_text(start: datetime | None, seconds: float) -> str:
    """Write seconds into a recording as the time of day, or without a start as h:mm."""
    if start:
        return f"{start + timedelta(seconds=seconds):%H:%M}"
    seconds = in_recording(seconds)
    return f"{int(seconds // 3600)}:{int(seconds // 60 % 60):02d}"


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
