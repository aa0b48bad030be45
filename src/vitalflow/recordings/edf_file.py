"""Read EDF, EDF+ and BDF files, whose data comes in records: equal stretches of time, with a part for each signal.

pyedflib refuses many files that viewers open, so it only writes ours and checks this reader.
"""

import logging
import math
import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.edf_header import EdfHeader, EdfSignal, decode, read_header
from vitalflow.recordings.held_samples import without_held_samples
from vitalflow.recordings.recording import MAX_DAYS, Annotation, Channel, Recording, joined, unique_names

log = logging.getLogger(__name__)
CHUNK_BYTES = 16 << 20  # of records that are in memory at once
_DAY_S = 86400
# EDF+'s list of annotations: an onset, perhaps a duration, and texts that each end with the byte 0x14.
_ANNOTATION_LIST = re.compile(rb"(?P<onset>[+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\x00]*)")
_END_OF_TEXT = b"\x14"


class _Run(NamedTuple):
    """A run is a stretch of records without a gap."""

    onset_s: float  # after the first record's
    first_record: int
    records: int


def read_edf(path: Path) -> Recording:
    """Open a file, whose samples and annotations are read when they are asked for."""
    header = read_header(path)
    signals = _sampled_signals(header)
    if signals and header.format.endswith("+D"):  # discontinuous: each record says when it starts
        onsets_s = _record_onsets_s(path, header, header.records)
        runs = _runs(onsets_s, header)
    else:
        onsets_s = _record_onsets_s(path, header, count=1)
        runs = [_Run(0.0, 0, header.records)]
    first_onset_s = onsets_s[0]  # after the header's start, which has whole seconds only

    channels = [
        _channel(path, header, signal, name, runs) for signal, name in zip(signals, _names(signals), strict=True)
    ]
    read_annotations = partial(_annotations, path, header, first_onset_s)
    if header.is_ours:  # a live capture notes where it filled in for missing samples
        notes = read_annotations()
        channels = [without_held_samples(channel, notes) for channel in channels]
    start = header.start + timedelta(seconds=first_onset_s) if header.start else None
    return Recording(path, header.format, channels, start, read_annotations)


def _sampled_signals(header: EdfHeader) -> list[EdfSignal]:
    if not header.record_s:  # beside events, a record without duration holds only a checksum
        return []
    return [signal for signal in header.signals if signal.per_record and not signal.holds_annotations]


def _names(signals: list[EdfSignal]) -> list[str]:
    names = unique_names([signal.label for signal in signals])
    if any("#" in name and name != signal.label for name, signal in zip(names, signals, strict=True)):
        log.warning("some labels occur twice: the repeats are numbered #2, #3, ...")
    return names


def _channel(path: Path, header: EdfHeader, signal: EdfSignal, name: str, runs: list[_Run]) -> Channel:
    """Lay a signal's runs at their times, with gaps between them."""
    if np.isnan(signal.gain):
        log.warning("channel %r has no calibration (minimum equals maximum), so it is read as missing", name)
    fs = signal.per_record / header.record_s
    pieces = []
    for run in runs:
        read = partial(_read_samples, path, header, signal, run.first_record * signal.per_record)
        first_sample = round(run.onset_s * fs)
        pieces.append((first_sample, Channel(name, fs, signal.unit, run.records * signal.per_record, read)))
    return joined(pieces)


def _signal_bytes(
    path: Path, header: EdfHeader, signal: EdfSignal, first_record: int, stop_record: int
) -> Iterator[np.ndarray]:
    """Yield the signal's part of these records, in chunks of bounded size and of shape (records, bytes)."""
    records_per_chunk = max(1, CHUNK_BYTES // header.record_bytes)
    stop_byte = signal.first_byte + signal.per_record * header.sample_bytes
    for record in range(first_record, stop_record, records_per_chunk):
        size = min(records_per_chunk, stop_record - record) * header.record_bytes
        offset = header.header_bytes + record * header.record_bytes
        records = np.fromfile(path, np.uint8, size, offset=offset).reshape(-1, header.record_bytes)
        yield records[:, signal.first_byte : stop_byte].copy()  # a view would keep the other signals in memory


def _read_samples(
    path: Path, header: EdfHeader, signal: EdfSignal, run_start: int, start: int, stop: int
) -> np.ndarray:
    """Read the samples start:stop, in the signal's unit, of the run that follows `run_start` stored samples."""
    first_record, skipped_samples = divmod(run_start + start, signal.per_record)
    stop_record = math.ceil((run_start + stop) / signal.per_record)
    skipped_bytes = skipped_samples * header.sample_bytes
    wanted_bytes = (stop - start) * header.sample_bytes
    if stop_record - first_record == 1:  # some files are one enormous record, so read no more than is wanted
        record_offset = header.header_bytes + first_record * header.record_bytes
        raw = np.fromfile(path, np.uint8, wanted_bytes, offset=record_offset + signal.first_byte + skipped_bytes)
    else:
        chunks = list(_signal_bytes(path, header, signal, first_record, stop_record))
        raw = np.concatenate(chunks).ravel()[skipped_bytes : skipped_bytes + wanted_bytes]
    counts = raw.view("<i2") if header.sample_bytes == 2 else _from_24_bits(raw)
    return counts * signal.gain + signal.offset


def _from_24_bits(raw: np.ndarray) -> np.ndarray:
    """Decode BDF's integers. Each becomes the top of a 32-bit one, and shifting that down keeps its sign."""
    four_bytes_each = np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0)))
    return four_bytes_each.view("<i4")[:, 0] >> 8


def _record_onsets_s(path: Path, header: EdfHeader, count: int) -> list[float]:
    """Return when each of the first `count` records starts, as its first annotation says.

    If only one is asked for and it does not say, that is 0. Of several, every one must say.
    """
    onsets_s = []
    timekeeper = next((signal for signal in header.signals if signal.holds_annotations), None)
    if timekeeper:
        for chunk in _signal_bytes(path, header, timekeeper, 0, count):
            first_lists = (_ANNOTATION_LIST.match(record.tobytes()) for record in chunk)
            onsets_s += [float(first_list["onset"]) for first_list in first_lists if first_list]
    if len(onsets_s) < count and count > 1:
        raise InputError("the file is marked discontinuous, but not every record says when it starts")
    if max(map(abs, onsets_s), default=0) > MAX_DAYS * _DAY_S:
        raise InputError(f"a record starts beyond the limit of {MAX_DAYS} days")
    return onsets_s or [0.0]


def _runs(onsets_s: list[float], header: EdfHeader) -> list[_Run]:
    """Split the records at each pause of more than half a sample of the fastest signal."""
    half_sample_s = header.record_s / max(signal.per_record for signal in header.signals) / 2
    pauses_s = np.diff(onsets_s) - header.record_s
    overlaps = pauses_s < -half_sample_s
    if overlaps.any():
        record_number = np.argmax(overlaps) + 2  # the first pause comes before record 2
        raise InputError(f"record {record_number} starts before the one before it ends")
    is_gap = pauses_s > half_sample_s
    after_gaps = (np.flatnonzero(is_gap) + 1).tolist()
    if after_gaps:
        log.warning("%d gaps, %.1f s in all, are not analysed", len(after_gaps), pauses_s[is_gap].sum())
    edges = [0, *after_gaps, len(onsets_s)]
    return [_Run(onsets_s[first] - onsets_s[0], first, stop - first) for first, stop in pairwise(edges)]


def _annotations(path: Path, header: EdfHeader, first_onset_s: float) -> list[Annotation]:
    """Read all annotations, timed from the start of the first record."""
    annotations = []
    for signal in header.signals:
        if signal.holds_annotations:
            for chunk in _signal_bytes(path, header, signal, 0, header.records):
                annotations += _parse_annotations(chunk, first_onset_s)
    return annotations


def _parse_annotations(chunk: np.ndarray, first_onset_s: float) -> list[Annotation]:
    """Parse an annotation signal's bytes, of shape (records, bytes)."""
    # A zero after each record ends a list that fills it, which would otherwise run on into the next.
    content = np.pad(chunk, ((0, 0), (0, 1))).tobytes()
    annotations = []
    for onset, duration, texts in _ANNOTATION_LIST.findall(content):
        onset_s = float(onset) - first_onset_s
        duration_s = float(duration) if duration else None
        for text in texts.split(_END_OF_TEXT):
            if text:  # a list that only times its record has none
                annotations.append(Annotation(onset_s, duration_s, decode(text)))
    return annotations
