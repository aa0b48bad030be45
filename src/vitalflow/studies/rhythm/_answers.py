"""What the command answers for each strip, findings and all. The published scores are those of these answers."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vitalflow.beats.compact import FS
from vitalflow.datasets.archive import unpacked
from vitalflow.files import StrPath
from vitalflow.progress import _without_warnings, progress
from vitalflow.recordings import Channel, open_recording
from vitalflow.studies.rhythm._findings import FINDINGS
from vitalflow.studies.rhythm.analyse import RhythmWindow, _fit_to_model_length, channel_rhythm
from vitalflow.studies.rhythm.data import _holter_window_name
from vitalflow.studies.rhythm.evaluate import Calls
from vitalflow.studies.rhythm.metrics import _RecordScores
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.strips import RHYTHMS, Strip

_WARNING_PACKAGES = ("vitalflow.beats", "vitalflow.studies.rhythm")


def answered_windows(model: RhythmModel, strips: Sequence[Strip], holters: Sequence[StrPath]) -> list[RhythmWindow]:
    """Return a window for each strip.

    A strip that was cut from a record in one of the archives `holters` is judged within that record, since a beat's
    label depends on that person's other beats. Any other is a recording of its own.
    """
    with _without_warnings(*_WARNING_PACKAGES):
        in_records: dict[tuple[str, str], RhythmWindow] = {}
        for archive in holters:
            in_records |= _windows_of_records(model, archive, strips)
        return [
            in_records.get((strip.source, strip.record)) or _window_of_strip(model, strip)
            for strip in progress(strips, len(strips), "scoring")
        ]


def _windows_of_records(
    model: RhythmModel, archive: StrPath, strips: Sequence[Strip]
) -> dict[tuple[str, str], RhythmWindow]:
    """Judge each record that strips were cut from, and return its windows by the source and the name of their strip."""
    source = Path(archive).stem
    records = sorted({strip.person for strip in strips if strip.source == source})
    windows = {}
    with unpacked(archive) as root:
        for record in progress(records, len(records), f"scoring {source}"):
            channel = open_recording(root / f"{record}.hea").channels[0]
            for window in channel_rhythm(channel, model).windows:
                windows[source, _holter_window_name(record, window.start_s)] = window
    return windows


def _window_of_strip(model: RhythmModel, strip: Strip) -> RhythmWindow:
    [window] = channel_rhythm(Channel.from_array(_fit_to_model_length(strip.samples), FS), model).windows
    return window


def calls_of_windows(windows: Sequence[RhythmWindow]) -> Calls:
    rhythm = np.array([RHYTHMS.index(window.rhythm) for window in windows])
    return Calls(rhythm, send=np.array([window.send for window in windows]))


def score_records(strips: Sequence[Strip], windows: Sequence[RhythmWindow]) -> dict[str, _RecordScores]:
    """Count what is said of each of MIT-BIH's records."""
    rows_by_record: dict[str, list[int]] = {}
    for row, strip in enumerate(strips):
        if strip.source == "mitdb":
            rows_by_record.setdefault(strip.person, []).append(row)
    return {
        record: {
            "windows": len(rows),
            "af_windows": sum(strips[row].rhythms == ("af",) for row in rows),
            "called_af": sum(windows[row].rhythm == "af" for row in rows) / len(rows),
            "findings": {name: sum(name in windows[row].findings for row in rows) for name in FINDINGS},
        }
        for record, rows in rows_by_record.items()
    }
