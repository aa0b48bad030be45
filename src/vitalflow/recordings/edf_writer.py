"""Write EDF+ through pyedflib."""

import warnings
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TypedDict

import numpy as np

from vitalflow.files import StrPath, atomic_path, plain
from vitalflow.recordings.edf_header import _whole_records
from vitalflow.recordings.recording import Annotation, Channel

UNKNOWN_START = datetime(1985, 1, 1)  # what EDF+ prescribes for an anonymous date
_BLOCK_S = 600  # of the channels that are in memory at once
_MOST_ANNOTATION_SIGNALS = 64  # pyedflib's limit
_NO_DURATION = -1  # pyedflib's code for an annotation without one
_LABEL_CHARACTERS = 16
_UNIT_CHARACTERS = 8
_LIMIT_DIGITS = 6  # a number in the header has 8 characters, of which a sign and a point take two


class _SignalHeader(TypedDict):
    """pyedflib takes a signal's header in this form."""

    label: str
    dimension: str
    sample_frequency: int
    physical_min: float
    physical_max: float
    digital_min: int
    digital_max: int


def write_edf(
    path: StrPath, channels: Sequence[Channel], start: datetime | None = None, annotations: Sequence[Annotation] = ()
) -> None:
    """Write channels and annotations as an EDF+ file.

    Records last 1 s, so rates must be whole numbers. Gaps and the end of the last record hold the lowest value.
    """
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        # pyedflib can open only a name that is UTF-8. In place of any other, it gets that of the open descriptor.
        is_utf_8 = plain(str(scratch)) == str(scratch)
        name = str(scratch) if is_utf_8 else f"/dev/fd/{file.fileno()}"
        records = _write_through_pyedflib(name, channels, start or UNKNOWN_START, annotations)
        if _whole_records(scratch) < records:  # pyedflib writes annotations as it closes, and reports no failure then
            raise OSError(f"cannot write {path}: is the disk full?")


def _write_through_pyedflib(
    name: str, channels: Sequence[Channel], start: datetime, annotations: Sequence[Annotation]
) -> int:
    """Write the file, or as much as there is room for, and return how many records a whole one has."""
    import pyedflib

    headers = [_signal_header(channel) for channel in channels]
    longest_s = max((channel.duration_s for channel in channels), default=0)
    seconds = int(np.ceil(longest_s))
    accepted_notes = 0
    with (
        warnings.catch_warnings(action="ignore"),
        pyedflib.EdfWriter(name, len(channels), pyedflib.FILETYPE_EDFPLUS) as writer,
    ):
        writer.setStartdatetime(start.replace(microsecond=0, tzinfo=None))
        if channels:
            writer.setSignalHeaders(headers)  # type: ignore[arg-type]  # it is declared to take plain dicts
            # Each annotation signal holds one annotation per record.
            annotation_signals = len(annotations) // max(seconds, 1) + 1
            writer.set_number_of_annotation_signals(min(annotation_signals, _MOST_ANNOTATION_SIGNALS))
        for record in _records(channels, headers, seconds):
            if writer.blockWritePhysicalSamples(record) < 0:
                break
        for note in annotations:
            duration_s = _NO_DURATION if note.duration_s is None else note.duration_s
            accepted_notes += writer.writeAnnotation(note.onset_s, duration_s, note.text) >= 0
    return seconds if channels else accepted_notes  # without signals, each annotation has a record of its own


def _records(channels: Sequence[Channel], headers: list[_SignalHeader], seconds: int) -> Iterator[np.ndarray]:
    """Yield a record for each second, which holds that second of one channel after another."""
    for first_s in range(0, seconds, _BLOCK_S):
        length_s = min(_BLOCK_S, seconds - first_s)
        blocks = [
            _filled_seconds(channel, header, first_s, length_s)
            for channel, header in zip(channels, headers, strict=True)
        ]
        yield from np.hstack(blocks)


def _filled_seconds(channel: Channel, header: _SignalHeader, first_s: int, length_s: int) -> np.ndarray:
    """Read a channel into a row for each second, with its lowest value in gaps and beyond its end."""
    fs = header["sample_frequency"]
    lowest = header["physical_min"]
    block = np.full(length_s * fs, float(lowest))
    values = channel.read(first_s * fs, (first_s + length_s) * fs)
    block[: len(values)] = np.nan_to_num(values, nan=lowest)
    return block.reshape(-1, fs)


def _signal_header(channel: Channel) -> _SignalHeader:
    """Describe a channel so that its range fills the 16 bits of a sample."""
    low, high = _range_that_fits_header(channel)
    return {
        "label": _as_ascii(channel.name)[:_LABEL_CHARACTERS],
        "dimension": _as_ascii(channel.unit)[:_UNIT_CHARACTERS],
        "sample_frequency": round(channel.rate),
        "physical_min": low,
        "physical_max": high,
        "digital_min": -32768,
        "digital_max": 32767,
    }


def _range_that_fits_header(channel: Channel) -> tuple[float, float]:
    """Return the lowest and highest value, rounded outwards to the digits that the header has room for."""
    extremes = [(np.fmin.reduce(block), np.fmax.reduce(block)) for block in channel.blocks()]  # these pass over NaN
    low, high = np.nan_to_num([np.fmin.reduce(extremes, axis=None), np.fmax.reduce(extremes, axis=None)])
    largest = max(abs(low), abs(high))
    decimals = max(0, _LIMIT_DIGITS - len(str(int(largest))))
    scale = 10**decimals
    scaled_low = np.floor(low * scale)
    scaled_high = np.floor(high * scale) + 1  # never equal to the low one, which would leave no calibration
    if not decimals:
        return int(scaled_low), int(scaled_high)
    return scaled_low / scale, scaled_high / scale


def _as_ascii(text: str) -> str:
    return text.encode("ascii", "replace").decode()
