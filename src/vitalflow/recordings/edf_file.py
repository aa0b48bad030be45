"""EDF, EDF+ and BDF. pyedflib refuses many files that viewers open, so it writes ours and checks this reader."""

import logging
import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.edf_header import EdfHeader, EdfSignal, decode, read_header
from vitalflow.recordings.held_samples import without_held_samples
from vitalflow.recordings.recording import MAX_DAYS, Annotation, Channel, Recording, joined, unique_names

log = logging.getLogger(__name__)
CHUNK_BYTES = 16 << 20
_ANNOTATION_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\x00]*)")


def read_edf(path: Path) -> Recording:
    header = read_header(path)
    ordinary = [signal for signal in header.signals if signal.per_record and not signal.holds_annotations]
    ordinary = ordinary if header.record_s else []  # beside events, a record without duration holds only a checksum
    discontinuous = header.format.endswith("+D") and bool(ordinary)
    onsets = _record_onsets(path, header, header.records if discontinuous else 1)
    runs = _runs(onsets, header) if discontinuous else [(0.0, 0, header.records)]
    names = unique_names([signal.label for signal in ordinary])
    if any("#" in name and name != signal.label for name, signal in zip(names, ordinary, strict=True)):
        log.warning("some labels occur twice: the repeats are numbered #2, #3, ...")
    channels = []
    for name, signal in zip(names, ordinary, strict=True):
        if np.isnan(signal.gain):
            log.warning("channel %r has no calibration (minimum equals maximum), so it is read as missing", name)
        fs, pieces = signal.per_record / header.record_s, []
        for onset_s, first, count in runs:
            read = partial(_read_samples, path, header, signal, first * signal.per_record)
            pieces.append((round(onset_s * fs), Channel(name, fs, signal.unit, count * signal.per_record, read)))
        channels.append(joined(pieces))
    if header.is_ours:
        notes = _annotations(path, header, onsets[0])
        channels = [without_held_samples(channel, notes) for channel in channels]
    start = header.start and header.start + timedelta(seconds=onsets[0])
    return Recording(path, header.format, channels, start, partial(_annotations, path, header, onsets[0]))


def _signal_bytes(path: Path, header: EdfHeader, signal: EdfSignal, first: int, last: int) -> Iterator[np.ndarray]:
    """The signal's part of records first..last-1, a row per record, in chunks of bounded size."""
    step = max(1, CHUNK_BYTES // header.record_bytes)
    for record in range(first, last, step):
        size = min(step, last - record) * header.record_bytes
        chunk = np.fromfile(path, np.uint8, size, offset=header.header_bytes + record * header.record_bytes)
        yield chunk.reshape(-1, header.record_bytes)[:, signal.first_byte :][
            :, : signal.per_record * header.sample_bytes
        ].copy()


def _read_samples(path: Path, header: EdfHeader, signal: EdfSignal, base: int, start: int, stop: int) -> np.ndarray:
    first, skip = divmod(base + start, signal.per_record)
    last = -(-(base + stop) // signal.per_record)
    if last - first == 1:  # some files are one enormous record
        position = first * header.record_bytes + signal.first_byte + skip * header.sample_bytes
        raw = np.fromfile(path, np.uint8, (stop - start) * header.sample_bytes, offset=header.header_bytes + position)
    else:
        raw = np.concatenate(list(_signal_bytes(path, header, signal, first, last))).ravel()
        raw = raw[skip * header.sample_bytes :][: (stop - start) * header.sample_bytes]
    if header.sample_bytes == 2:
        digital = raw.view("<i2")
    else:
        digital = np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0))).view("<i4")[:, 0] >> 8
    return digital * signal.gain + signal.offset


def _record_onsets(path: Path, header: EdfHeader, count: int) -> list[float]:
    signal = next((signal for signal in header.signals if signal.holds_annotations), None)
    rows = (row for chunk in (_signal_bytes(path, header, signal, 0, count) if signal else []) for row in chunk)
    onsets = [float(match[1]) for row in rows if (match := _ANNOTATION_LIST.match(row.tobytes()))]
    if len(onsets) < count and count > 1:
        raise InputError("the file is marked discontinuous, but not every record says when it starts")
    if max(map(abs, onsets), default=0) > MAX_DAYS * 86400:
        raise InputError(f"a record starts beyond the limit of {MAX_DAYS} days")
    return onsets or [0.0]


def _runs(onsets: list[float], header: EdfHeader) -> list[tuple[float, int, int]]:
    """(start in seconds, first record, records) of each stretch without a gap."""
    slack = header.record_s / max(signal.per_record for signal in header.signals) / 2
    pauses = np.diff(onsets) - header.record_s
    if (pauses < -slack).any():
        raise InputError(f"record {np.argmax(pauses < -slack) + 2} starts before the one before it ends")
    firsts = [0, *(np.flatnonzero(pauses > slack) + 1).tolist()]
    if len(firsts) > 1:
        log.warning("%d gaps, %.1f s in all, are not analysed", len(firsts) - 1, pauses[pauses > slack].sum())
    return [(onsets[a] - onsets[0], a, b - a) for a, b in zip(firsts, [*firsts[1:], len(onsets)], strict=True)]


def _annotations(path: Path, header: EdfHeader, start_s: float) -> list[Annotation]:
    return [
        Annotation(float(onset) - start_s, float(duration) if duration else None, decode(text))
        for signal in header.signals
        if signal.holds_annotations
        for chunk in _signal_bytes(path, header, signal, 0, header.records)
        for onset, duration, texts in _ANNOTATION_LIST.findall(np.pad(chunk, ((0, 0), (0, 1))).tobytes())
        for text in texts.split(b"\x14")
        if text
    ]
