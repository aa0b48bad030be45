"""EDF has no value for a missing sample. A capture repeats the one before, and says so in an annotation."""

import re
from dataclasses import replace

import numpy as np

from vitalflow.recordings.recording import Annotation, Channel, unbroken_runs

HELD_NOTE = "missing samples held"
MOST_SPANS = 4  # of a signal in one record; more are joined
NOTE_BYTES = 64  # for each signal


def held_note(record: dict[str, np.ndarray]) -> str:
    """Such as 'missing samples held: ECG 20-35 80-100, Resp 0-25', in samples of the record. Empty if none are."""
    parts = []
    for label, values in record.items():
        spans = [(run.start, run.stop) for run in unbroken_runs(np.where(np.isnan(values), 0.0, np.nan))]
        if len(spans) > MOST_SPANS:
            spans[MOST_SPANS - 1 :] = [(spans[MOST_SPANS - 1][0], spans[-1][1])]
        parts += [" ".join([label, *(f"{start}-{stop}" for start, stop in spans)])] * bool(spans)
    return f"{HELD_NOTE}: {', '.join(parts)}" if parts else ""


def without_held_samples(channel: Channel, notes: list[Annotation]) -> Channel:
    spans = [
        (first + int(start), first + int(stop))
        for note in notes
        if (own := re.match(rf"{HELD_NOTE}:(?:.*,)? {re.escape(channel.name)}((?: \d+-\d+)+)", note.text))
        for first in [round(note.onset_s * channel.rate)]
        for start, stop in re.findall(r"(\d+)-(\d+)", own[1])
    ]
    starts, stops = np.array(spans, int).reshape(-1, 2).T

    def read(start: int, stop: int) -> np.ndarray:
        values = channel.read(start, stop)
        for index in range(np.searchsorted(stops, start, "right"), np.searchsorted(starts, stop)):
            values[max(starts[index] - start, 0) : stops[index] - start] = np.nan
        return values

    return replace(channel, source=read) if spans else channel
