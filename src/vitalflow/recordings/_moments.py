"""Read a moment of a recording as a user writes it: in seconds, as a duration, as a clock time or by a name."""

import logging
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.edf_writer import UNKNOWN_START
from vitalflow.recordings.recording import Annotation, Recording
from vitalflow.recordings.tables.stamps import DAY_S, EPOCH, _clock_seconds, _split, moment_of
from vitalflow.recordings.units import FACTORS, standard_unit

log = logging.getLogger(__name__)
FORMS = "seconds, a duration such as 1h30min, a clock time such as 23:10, or an annotation's name"
_NUMBER = r"\d+(?:[.,]\d*)?(?:e[-+]?\d+)?|\.\d+"
_AMOUNT = re.compile(rf"({_NUMBER}) ?([a-z]+) ?", re.I)
_FURTHER_UNITS_S = {"m": 60, "hr": 3600, "hrs": 3600, "d": DAY_S, "day": DAY_S, "days": DAY_S}
_ROUNDED_CLOCK_S = 60  # 09:00 means the start of a recording that began at 09:00:30, and not the next day
_MOST_NAMES_LISTED = 12


class Span(NamedTuple):
    start_s: float
    end_s: float = math.inf


class _Moment(NamedTuple):
    time_s: float
    annotation: Annotation | None = None  # if that is all that the text names


def as_text(value: object) -> str:
    """Write an option's value as a user would type it. A timedelta by itself would read as a time of day."""
    if isinstance(value, np.timedelta64):
        return f"{value / np.timedelta64(1, 's')}s"
    return f"{value.total_seconds()}s" if isinstance(value, timedelta) else str(value)


def duration_s(text: str) -> float | None:
    """Read 90, 90s, 1.5min or 1h 30min as seconds. Return None for anything else."""
    text = text.strip()
    if re.fullmatch(_NUMBER, text, re.I):
        seconds = float(text.replace(",", "."))
        return seconds if math.isfinite(seconds) else None
    if not text or _AMOUNT.sub("", text):
        return None
    total_s = 0.0
    for number, unit in _AMOUNT.findall(text):
        unit_s = _FURTHER_UNITS_S.get(unit.lower()) or FACTORS["s"].get(standard_unit(unit) or "")
        if unit_s is None:
            return None
        total_s += float(number.replace(",", ".")) * unit_s
    return total_s if math.isfinite(total_s) else None


@dataclass
class Timeline:
    """What gives a written moment its meaning in one recording. Nothing is read until a moment needs it."""

    recording: Recording
    dates: str | None = None
    read_events: Callable[[], list[Annotation]] = list  # further names, which come before the file's own

    def span(self, start: str | None, end: str | None) -> Span:
        """Read the two ends of a part. `end` may also be a length, as in +5min."""
        first = self.moment(start) if start else _Moment(0)
        if first.time_s < -_ROUNDED_CLOCK_S:
            log.warning("%r is before the recording, which is taken from its start", start)
        start_s = max(first.time_s, 0)
        if not end:
            return Span(start_s)
        if first.annotation and start and end.casefold() == start.casefold():
            return Span(start_s, self.end_of(first.annotation))
        length_s = duration_s(end[1:]) if end.startswith("+") else None
        end_s = self.moment(end, after_s=start_s).time_s if length_s is None else first.time_s + length_s
        if end_s <= start_s:
            raise InputError(f"the part ends at {end}, which is not after its start at {start or 0}")
        return Span(start_s, end_s)

    def moment(self, text: str, after_s: float | None = None) -> _Moment:
        """Read a moment. Of a time of day or a name that comes again, the first after `after_s` is taken."""
        text = text.strip()
        if (seconds := duration_s(text)) is not None:
            return _Moment(seconds)
        if (seconds := self._by_the_clock(text, after_s)) is not None:
            return _Moment(seconds)
        if annotation := self._named(text, after_s):
            return _Moment(annotation.onset_s, annotation)
        moved = re.fullmatch(r"(.+?) ?([-+]) ?([^-+]+)", text)
        if moved and (by_s := duration_s(moved[3])) is not None and (annotation := self._named(moved[1], after_s)):
            return _Moment(annotation.onset_s + (by_s if moved[2] == "+" else -by_s))
        raise InputError(f"{text!r} is no moment of this recording: give {FORMS} ({self._names_in_words()})")

    def end_of(self, annotation: Annotation) -> float:
        """Return when an annotation ends: after its duration, or else where the next begins."""
        if annotation.duration_s:
            return annotation.onset_s + annotation.duration_s
        return min(
            (other.onset_s for other in self.annotations if other.onset_s > annotation.onset_s), default=math.inf
        )

    @cached_property
    def annotations(self) -> list[Annotation]:
        notes = self.read_events() or self.recording.read_annotations()
        return sorted((note for note in notes if note.text.strip()), key=lambda note: note.onset_s)

    @cached_property
    def _clock_s(self) -> float | None:
        """The wall clock at time 0: seconds since 1970, or since midnight if the date is unknown."""
        start = self.recording.start
        if start and start != UNKNOWN_START:
            return (start - EPOCH).total_seconds()
        table = self.recording.table
        clock = table.clock if table else None
        if not (table and clock and clock.tick_s and (clock.absolute or clock.from_midnight)):
            return None
        return float(np.nanmin(clock.read(0, table.rows))) * clock.tick_s

    def _by_the_clock(self, text: str, after_s: float | None) -> float | None:
        day, clock = _split(text)
        if not clock:
            return None
        if day:
            return self._dated(text)
        time_s = _clock_seconds(clock)
        if self._clock_s is None:
            if clock["hours"] is None or clock["am_pm"]:
                raise InputError(f"the recording has no clock, so {text} is unclear: write a duration such as 1h30min")
            return time_s
        earliest_s = -_ROUNDED_CLOCK_S + 1e-3 if after_s is None else after_s
        next_s = round((time_s - self._clock_s - earliest_s) % DAY_S + earliest_s, 6)
        # Where that is long after the end, the same time a day earlier is meant.
        lengths_s = [channel.duration_s for channel in self.recording.channels if channel.fs]
        is_far_beyond = bool(lengths_s) and next_s - max(lengths_s) > DAY_S / 2
        return next_s - DAY_S if is_far_beyond else next_s

    def _dated(self, text: str) -> float | None:
        moment = moment_of(text, self.dates)
        if moment is None:
            return None
        if self._clock_s is None or self._clock_s < DAY_S:
            raise InputError(f"the recording has no date, so {text} cannot be placed: give the time since its start")
        return round((moment - EPOCH).total_seconds() - self._clock_s, 6)

    def _named(self, text: str, after_s: float | None) -> Annotation | None:
        """Find an annotation by its text, or the second of that text by NAME#2."""

        def called(name: str) -> list[Annotation]:
            return [note for note in self.annotations if note.text.strip().casefold() == name.casefold()]

        alike = called(text)
        if not alike:
            numbered = re.fullmatch(r"(.+)#([1-9]\d*)", text)
            return next(iter(called(numbered[1])[int(numbered[2]) - 1 :]), None) if numbered else None
        if after_s is not None:
            return next((note for note in alike if note.onset_s > after_s), alike[0])
        if len(alike) > 1:
            log.warning("of %d annotations called %r the first is taken: %s#2 is the next", len(alike), text, text)
        return alike[0]

    def _names_in_words(self) -> str:
        names = list(dict.fromkeys(note.text for note in self.annotations))
        if not names:
            return "it has no annotations"
        return (
            "it has " + ", ".join(map(repr, names[:_MOST_NAMES_LISTED])) + ", ..." * (len(names) > _MOST_NAMES_LISTED)
        )
