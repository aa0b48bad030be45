"""Save a live stream as EDF+ that is a valid file after every second, so a crash loses at most that second.

pyedflib needs the signals' ranges in advance and cannot leave gaps, so this writes the format itself.
"""

import math
import os
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vitalflow.errors import InputError
from vitalflow.files import atomic_path
from vitalflow.live import _edf_plus
from vitalflow.live.source import Signal
from vitalflow.recordings.edf_writer import UNKNOWN_START
from vitalflow.recordings.held_samples import NOTE_BYTES, held_note

LABELS = {"pulse": "Pleth", "ecg": "ECG", "respiration": "Resp", "sound": "Sound", "heart rate": "HR", "RR": "RR"}
TOP = 32767  # a signal's range is stored as -TOP to TOP
ANNOTATION_SAMPLES = 32  # a record's room for its notes, to which each signal adds NOTE_BYTES

# The header has eight characters for each end of a range.
_LOWEST_END = -9_999_999
_HIGHEST_END = 99_999_999
_DIGITS = 6  # beside a sign and a point
_SAMPLE_LIMITS = (-9e6, 9e7)  # a sample beyond them widens the range no further
# A signal that has been constant so far still needs a range.
_LEAST_REACH = 1e-2
_LEAST_RELATIVE_REACH = 1e-3


class _Range(NamedTuple):
    """The physical values that a signal's lowest and highest stored number stand for."""

    low: float
    high: float

    def to_stored(self, values: np.ndarray) -> bytes:
        shares = (values - self.low) / (self.high - self.low)
        return np.rint((shares * 2 - 1).clip(-1, 1) * TOP).astype("<i2").tobytes()

    def from_stored(self, stored: bytes) -> np.ndarray:
        shares = (np.frombuffer(stored, "<i2") / TOP + 1) / 2
        return self.low + shares * (self.high - self.low)


def _range_around(low: float, high: float) -> _Range:
    """Return a range four times as wide as needed, in numbers that fit the header."""
    middle = (low + high) / 2
    reach = max(2 * (high - low), _LEAST_RELATIVE_REACH * abs(high), _LEAST_REACH)
    bottom = middle - reach
    top = middle + reach
    whole_digits = len(str(int(max(abs(bottom), abs(top)))))
    decimals = max(0, _DIGITS - whole_digits)
    return _Range(max(round(bottom, decimals), _LOWEST_END), min(round(top, decimals), _HIGHEST_END))


def _range_holding(values: np.ndarray, present: _Range | None) -> _Range:
    """Return the present range if it holds the values, and else a wider one."""
    extremes = [np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)]  # these pass over NaN
    low, high = np.nan_to_num(extremes).clip(*_SAMPLE_LIMITS)
    if present is None:
        return _range_around(low, high)
    if not np.isfinite(values).any() or present.low <= low <= high <= present.high:
        return present
    return _range_around(min(low, present.low), max(high, present.high))


def _with_missing_held(values: np.ndarray) -> np.ndarray:
    """Replace each missing sample by the last known one, or by the first where none comes before."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.zeros(len(values))
    known_so_far = np.searchsorted(known, np.arange(len(values)), "right")
    last_known = known[(known_so_far - 1).clip(0)]
    return values[last_known]


class Capture:
    """An EDF+ file that grows by a record for each second. Signals are named by their role, such as ecg or pulse."""

    def __init__(self, path: Path, signals: dict[str, Signal], start: datetime | None) -> None:
        if path.exists():
            raise InputError(f"{path} exists, and a capture never overwrites: choose another name")
        if not signals or any(signal.fs % 1 for signal in signals.values()):
            raise InputError("--save needs a signal whose rate is a whole number of Hz")
        with atomic_path(path) as scratch:  # fail now, not after the first second, if it cannot be written
            scratch.touch()
        self.path = path
        self.signals = signals
        self.start = start or UNKNOWN_START
        self._per_second = {role: int(signal.fs) for role, signal in signals.items()}
        self._waiting = {role: np.empty(0) for role in signals}  # samples of a second that is not yet complete
        self._ranges: dict[str, _Range] = {}
        self._next_second = 0  # counted from the first record, gaps included
        self._records = 0
        self._note_bytes = _edf_plus.SAMPLE_BYTES * ANNOTATION_SAMPLES + NOTE_BYTES * len(signals)

    def append(self, samples: dict[str, np.ndarray]) -> None:
        """Take further samples, NaN where they were lost, and write the seconds that every signal has completed."""
        for role, values in samples.items():
            self._waiting[role] = np.concatenate([self._waiting[role], values])
        count = min(len(self._waiting[role]) // size for role, size in self._per_second.items())
        if not count:
            return
        seconds = {}
        for role, size in self._per_second.items():
            complete, self._waiting[role] = np.split(self._waiting[role], [count * size])
            seconds[role] = complete.reshape(count, size)
        self._write(seconds)

    def close(self) -> None:
        """Write the samples that are still waiting, and delete the file if nothing ever arrived.

        Every signal is filled up with missing samples, to the end of the longest one's last second.
        """
        seconds = max(math.ceil(len(self._waiting[role]) / size) for role, size in self._per_second.items())
        lacking = {role: seconds * size - len(self._waiting[role]) for role, size in self._per_second.items()}
        self.append({role: np.full(count, np.nan) for role, count in lacking.items()})
        if not self._records:
            self.path.unlink(missing_ok=True)

    def _write(self, seconds: dict[str, np.ndarray]) -> None:
        """Write a record for each row of these (seconds, fs) arrays. A second with no sample at all becomes a gap."""
        has_samples = np.any([np.isfinite(rows).any(axis=1) for rows in seconds.values()], axis=0)
        rows_to_write = np.flatnonzero(has_samples).tolist()
        if not self._records:
            self._start_later(rows_to_write[0] if rows_to_write else len(has_samples))
        first_second = self._next_second
        self._next_second += len(has_samples)
        if not rows_to_write:
            return

        self._widen_ranges(seconds)
        records = []
        for row in rows_to_write:
            samples = {role: rows[row] for role, rows in seconds.items()}
            records.append(self._record(first_second + row, samples))
        self._records += len(records)
        last_second = first_second + rows_to_write[-1]
        self._add_to_file(b"".join(records), is_continuous=self._records == last_second + 1)

    def _start_later(self, empty_seconds: int) -> None:
        """Leave out the seconds before the first sample, since a file must start with its first record."""
        self._next_second = -empty_seconds
        if self.start != UNKNOWN_START:
            self.start += timedelta(seconds=empty_seconds)

    def _record(self, second: int, samples: dict[str, np.ndarray]) -> bytes:
        """Encode one second. EDF cannot leave a sample out, so it repeats the one before and a note says so."""
        stored = [self._ranges[role].to_stored(_with_missing_held(values)) for role, values in samples.items()]
        remark = held_note({LABELS[role]: values for role, values in samples.items()})
        return b"".join(stored) + _edf_plus.record_notes(second, remark, self._note_bytes)

    def _add_to_file(self, records: bytes, is_continuous: bool) -> None:
        with self.path.open("r+b") as file:
            file.seek(0, os.SEEK_END)
            file.write(records)
            file.flush()
            file.seek(0)  # the header is written after the data, so it never announces what is not there
            file.write(self._header(is_continuous))
            file.flush()
            os.fsync(file.fileno())

    def _widen_ranges(self, seconds: dict[str, np.ndarray]) -> None:
        """Rewrite the file with a wider range for each signal whose new samples fall outside its own."""
        old_ranges = self._ranges
        self._ranges = {role: _range_holding(rows, old_ranges.get(role)) for role, rows in seconds.items()}
        if self._ranges != old_ranges:
            self._rewrite(old_ranges)

    def _rewrite(self, old_ranges: dict[str, _Range]) -> None:
        """Write the file anew, converting its stored samples from `old_ranges` to the present ranges."""
        header = self._header(is_continuous=False)  # true of any file, and put right with the next record
        with atomic_path(self.path) as scratch, scratch.open("wb") as new, self.path.open("rb") as old:
            new.write(header)
            old.seek(len(header))
            for _ in range(self._records):
                for role, size in self._per_second.items():
                    values = old_ranges[role].from_stored(old.read(_edf_plus.SAMPLE_BYTES * size))
                    new.write(self._ranges[role].to_stored(values))
                new.write(old.read(self._note_bytes))

    def _header(self, is_continuous: bool) -> bytes:
        signals = []
        for role, signal in self.signals.items():
            low, high = self._ranges[role]
            signals.append(_edf_plus.signal_header(LABELS[role], signal.unit, low, high, TOP, self._per_second[role]))
        return _edf_plus.header(self.start, self._records, is_continuous, signals, self._note_bytes)
