"""Divide a recording into epochs: of one length, by its annotations, or by a table of events."""

import logging
import math
import re
from functools import cache
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from vitalflow.errors import InputError
from vitalflow.recordings._moments import Span, Timeline, duration_s
from vitalflow.recordings.recording import Annotation
from vitalflow.recordings.tables.cells import read_rows
from vitalflow.recordings.tables.labels import name_and_unit
from vitalflow.recordings.tables.numbers import is_missing
from vitalflow.recordings.units import FACTORS, standard_unit

log = logging.getLogger(__name__)
BY_ANNOTATIONS = ("annotations", "events")
_MOST_EPOCHS = 100_000
_SHORTEST_REST_S = 1  # less is a file's padding
# What each column of a table of events may be called, the likeliest first.
_HEADERS = {
    "start": ("onset", "start", "from", "begin", "start time", "time", "timestamp"),
    "end": ("end", "to", "stop", "offset", "end time"),
    "duration": ("duration", "length"),
    "label": ("label", "trial type", "condition", "phase", "event", "name", "description", "text", "marker", "epoch"),
}


class Epoch(NamedTuple):
    label: str
    start_s: float
    end_s: float  # infinite where it lasts until the recording's end


def epochs_of_length(length_s: float, span: Span) -> list[Epoch]:
    """Divide a span that has an end. The last epoch may be shorter."""
    count = max(math.ceil((span.end_s - span.start_s - min(_SHORTEST_REST_S, length_s / 2)) / length_s), 1)
    if count > _MOST_EPOCHS:
        raise InputError(f"epochs of {length_s:g} s would be over {_MOST_EPOCHS:,}: take longer ones")
    starts_s = (span.start_s + number * length_s for number in range(count))
    return [Epoch("", start_s, min(start_s + length_s, span.end_s)) for start_s in starts_s]


def epochs_of_annotations(timeline: Timeline, span: Span) -> list[Epoch]:
    """Make an epoch of each annotation, as far as it lies within the span."""
    if not timeline.annotations:
        raise InputError("the recording has no annotations: give --epoch a length such as 5min, or a table of events")
    epochs = []
    for note in timeline.annotations:
        epoch = Epoch(note.text, max(note.onset_s, span.start_s), min(timeline.end_of(note), span.end_s))
        if epoch.end_s > epoch.start_s:
            epochs.append(epoch)
    if not epochs:
        raise InputError("no annotation or event lies within the part: check --from and --to")
    return epochs


def read_events(path: str, timeline: Timeline) -> list[Annotation]:
    """Read a table with a row for each event: its start, and perhaps its end or duration, and its label."""
    try:
        return _read_events(Path(path), timeline)
    except (InputError, OSError) as error:
        raise InputError(f"events {path}: {getattr(error, 'strerror', error)}") from error


def _read_events(path: Path, timeline: Timeline) -> list[Annotation]:
    rows = [(line, cells) for line, cells in read_rows(path) if not cells[0].startswith("# ")]
    from_header = list(dropwhile(lambda row: "start" not in _places(row[1]), rows))
    if len(from_header) < 2:
        raise InputError("it needs a header with a column called start or onset, and below it a row for each event")
    (_, header), *body = from_header
    places = _places(header)
    units = {_unit_of_time(header[place]) for role, place in places.items() if role != "label"}
    if None in units and units - {None, "s"}:
        log.warning("in the events, only some headers name a unit: bare numbers under the others are read as seconds")
    events: list[Annotation] = []
    for line, cells in body:
        given = {role: _cell(header[place], cells[place : place + 1], role) for role, place in places.items()}
        try:
            events.append(_event(given, timeline, len(events) + 1))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from error
    return events


def _places(header: list[str]) -> dict[str, int]:
    names = [re.sub(r"[\W_]+", " ", name_and_unit(cell)[0].lower()) for cell in header]
    places = {}
    for role, spellings in _HEADERS.items():
        if found := [names.index(spelling) for spelling in spellings if spelling in names]:
            places[role] = found[0]
    return places


def _cell(header: str, cells: list[str], role: str) -> str:
    text = "".join(cells).strip()
    if role == "label":
        return text
    return "" if is_missing(text) else with_unit_of(header, text)


def with_unit_of(header: str, text: str) -> str:
    """Give a bare number the unit of time that its column's header names, as in "start (min)"."""
    unit = _unit_of_time(header)
    return text + unit if unit and re.fullmatch(r"-?[\d.,]+", text) else text


@cache
def _unit_of_time(header: str) -> str | None:
    unit = standard_unit(name_and_unit(header)[1])
    return unit if unit in FACTORS["s"] else None


def _event(given: dict[str, str], timeline: Timeline, number: int) -> Annotation:
    if not given["start"]:
        raise InputError("it has no start")
    length = given.get("duration")
    if length and duration_s(length) is None:
        raise InputError(f"{length!r} is no duration: give seconds, or write as in 5min")
    before_s = duration_s(given["start"][1:]) if given["start"].startswith("-") else None  # the recording's start
    start_s = timeline.moment(given["start"]).time_s if before_s is None else -before_s
    length_s = duration_s(given.get("duration") or "") or None
    if end := given.get("end"):
        length_s = duration_s(end[1:]) if end.startswith("+") else timeline.moment(end, start_s).time_s - start_s
        if not length_s or length_s < 0:
            raise InputError(f"its end, {end}, is not after its start")
    return Annotation(start_s, length_s, given.get("label") or f"event {number}")
