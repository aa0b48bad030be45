"""Mark the missing samples of a live capture in its EDF file, and find them again.

EDF has no value for a missing sample. A capture holds (repeats) the one before, and says so in an annotation.
"""

import re
from dataclasses import replace

import numpy as np

from vitalflow.recordings.recording import Annotation, Channel, unbroken_runs

HELD_NOTE = "missing samples held"
MOST_SPANS = 4  # of a signal in one record; more are joined
NOTE_BYTES = 64  # the room that a record keeps for the note, for each signal


def held_note(record: dict[str, np.ndarray]) -> str:
    """Write the note on a record's missing samples, given its samples by label. It is empty if none are missing.

    An example is 'missing samples held: ECG 20-35 80-100, Resp 0-25', counted from the record's start.
    """
    parts = []
    for label, values in record.items():
        if spans := _missing_spans(values):
            ranges = " ".join(f"{start}-{stop}" for start, stop in spans)
            parts.append(f"{label} {ranges}")
    return f"{HELD_NOTE}: {', '.join(parts)}" if parts else ""


def _missing_spans(values: np.ndarray) -> list[tuple[int, int]]:
    """Return the start and stop of each run of NaN. If there are too many, the last span covers all the rest."""
    inverted = np.where(np.isnan(values), 0.0, np.nan)  # so that the gaps become the unbroken runs
    spans = [(run.start, run.stop) for run in unbroken_runs(inverted)]
    if len(spans) <= MOST_SPANS:
        return spans
    rest_start, _ = spans[MOST_SPANS - 1]
    _, rest_stop = spans[-1]
    return [*spans[: MOST_SPANS - 1], (rest_start, rest_stop)]


def without_held_samples(channel: Channel, notes: list[Annotation]) -> Channel:
    """Return the channel with gaps where the notes say that its samples were held."""
    spans = _noted_spans(channel, notes)
    if not spans:
        return channel
    span_starts, span_stops = np.array(spans, int).T

    def read(start: int, stop: int) -> np.ndarray:
        values = channel.read(start, stop)
        first_inside = np.searchsorted(span_stops, start, "right")
        first_beyond = np.searchsorted(span_starts, stop)
        for index in range(first_inside, first_beyond):
            values[max(span_starts[index] - start, 0) : span_stops[index] - start] = np.nan
        return values

    return replace(channel, source=read)


def _noted_spans(channel: Channel, notes: list[Annotation]) -> list[tuple[int, int]]:
    """Return the start and stop of each held span of this channel, in samples from the recording's start."""
    pattern = rf"{HELD_NOTE}:(?:.*,)? {re.escape(channel.name)}(?P<ranges>(?: \d+-\d+)+)"
    spans = []
    for note in notes:
        if about_channel := re.match(pattern, note.text):
            record_start = round(note.onset_s * channel.rate)
            for start, stop in re.findall(r"(\d+)-(\d+)", about_channel["ranges"]):
                spans.append((record_start + int(start), record_start + int(stop)))
    return spans
