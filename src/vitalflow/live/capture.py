"""Save a live stream as EDF+ that is a valid file after every second, so a crash loses at most that second.

pyedflib needs the signals' ranges in advance and cannot leave gaps, so this writes the format itself.
"""

import os
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.files import atomic_path
from vitalflow.live.source import Signal
from vitalflow.recordings.edf_header import SIGNAL_FIELD_BYTES
from vitalflow.recordings.edf_writer import UNKNOWN_START
from vitalflow.recordings.held_samples import HELD_NOTE as HELD_NOTE
from vitalflow.recordings.held_samples import NOTE_BYTES, held_note

LABELS = {"pulse": "Pleth", "ecg": "ECG", "respiration": "Resp", "heart rate": "HR", "RR": "RR"}
TOP = 32767
ANNOTATION_SAMPLES = 32  # and more for each signal


def _limits(low: float, high: float) -> tuple[float, float]:
    """Four times as wide as needed, in numbers that fit the header's eight characters."""
    reach = max(2 * (high - low), 1e-3 * abs(high), 1e-2)
    ends = (low + high) / 2 - reach, (low + high) / 2 + reach
    decimals = max(0, 6 - len(str(int(max(map(abs, ends))))))
    return max(round(ends[0], decimals), -9_999_999), min(round(ends[1], decimals), 99_999_999)


class Capture:
    def __init__(self, path: Path, signals: dict[str, Signal], start: datetime | None) -> None:
        if path.exists():
            raise InputError(f"{path} exists, and a capture never overwrites: choose another name")
        if not signals or any(signal.fs % 1 for signal in signals.values()):
            raise InputError("--save needs a signal whose rate is a whole number of Hz")
        with atomic_path(path) as scratch:  # fail now, not after the first second, if it cannot be written
            scratch.touch()
        self.path, self.signals, self.start = path, signals, start or UNKNOWN_START
        self._waiting = {role: np.empty(0) for role in signals}
        self._ranges: dict[str, tuple[float, float]] = {}
        self._second = self._records = 0
        self._note_bytes = 2 * ANNOTATION_SAMPLES + NOTE_BYTES * len(signals)

    def append(self, samples: dict[str, np.ndarray]) -> None:
        for role, values in samples.items():
            self._waiting[role] = np.concatenate([self._waiting[role], values])
        seconds = min(len(self._waiting[role]) // int(signal.fs) for role, signal in self.signals.items())
        if seconds:
            parts = {role: np.split(self._waiting[role], [seconds * int(s.fs)]) for role, s in self.signals.items()}
            self._waiting = {role: rest for role, (_, rest) in parts.items()}
            self._write({role: whole.reshape(seconds, -1) for role, (whole, _) in parts.items()})

    def close(self) -> None:
        if any(map(len, self._waiting.values())):
            self.append({role: np.full(int(signal.fs), np.nan) for role, signal in self.signals.items()})
        if not self._records:
            self.path.unlink(missing_ok=True)

    def _write(self, seconds: dict[str, np.ndarray]) -> None:
        """A second with no sample at all becomes a gap."""
        present = np.any([np.isfinite(rows).any(axis=1) for rows in seconds.values()], axis=0)
        first = self._second
        if not self._records:  # the file starts with its first record
            first = -int(present.argmax()) if present.any() else -len(present)
            self.start += timedelta(seconds=-first * (self.start != UNKNOWN_START))
        self._second = first + len(present)
        if not present.any():
            return
        self._widen(seconds)
        content = b""
        for row in np.flatnonzero(present):
            content += b"".join(self._digital(role, rows[row]).tobytes() for role, rows in seconds.items())
            note = f"+{first + row}\x14\x14\0"
            if held := held_note({LABELS[role]: rows[row] for role, rows in seconds.items()}):
                note += f"+{first + row}\x151\x14{held}\x14\0"
            content += note.encode().ljust(self._note_bytes, b"\0")
        self._records += int(present.sum())
        with self.path.open("r+b") as file:
            file.seek(0, os.SEEK_END)
            file.write(content)
            file.flush()
            file.seek(0)  # the header follows the data, so it never announces what is not there
            file.write(self._header(continuous=self._records == first + np.flatnonzero(present)[-1] + 1))
            file.flush()
            os.fsync(file.fileno())

    def _digital(self, role: str, values: np.ndarray) -> np.ndarray:
        (low, high), known = self._ranges[role], np.flatnonzero(np.isfinite(values))
        held = (
            values[known[(np.searchsorted(known, np.arange(len(values)), "right") - 1).clip(0)]]
            if len(known)
            else np.zeros(len(values))
        )
        return np.rint(((held - low) / (high - low) * 2 - 1).clip(-1, 1) * TOP).astype("<i2")

    def _widen(self, seconds: dict[str, np.ndarray]) -> None:
        """Where new samples fall outside a range, rewrite the file with a wider one."""
        before = dict(self._ranges)
        for role, rows in seconds.items():
            low, high = np.nan_to_num([np.fmin.reduce(rows, axis=None), np.fmax.reduce(rows, axis=None)]).clip(
                -9e6, 9e7
            )
            old = before.get(role)
            if old is None or (np.isfinite(rows).any() and not old[0] <= low <= high <= old[1]):
                self._ranges[role] = _limits(min(low, old[0]), max(high, old[1])) if old else _limits(low, high)
        if self._ranges == before:
            return
        header = self._header(continuous=False)
        sizes = [int(signal.fs) for signal in self.signals.values()]
        with atomic_path(self.path) as scratch, scratch.open("wb") as new, self.path.open("rb") as previous:
            new.write(header)
            previous.seek(len(header))
            for _ in range(self._records):
                for role, size in zip(self.signals, sizes, strict=True):
                    share = (np.frombuffer(previous.read(2 * size), "<i2") / TOP + 1) / 2
                    new.write(
                        self._digital(role, before[role][0] + share * (before[role][1] - before[role][0])).tobytes()
                    )
                new.write(previous.read(self._note_bytes))

    def _header(self, continuous: bool) -> bytes:
        start, count = self.start, len(self.signals) + 1
        month = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"][start.month - 1]
        day = "X" if start == UNKNOWN_START else f"{start:%d}-{month}-{start.year}"
        fields: list[tuple[object, int]] = [
            ("0", 8),
            ("X X X X", 80),
            (f"Startdate {day} X X vitalflow", 80),
        ]
        fields += [(f"{start:%d.%m.%y%H.%M.%S}", 16), (256 * (count + 1), 8), ("EDF+C" if continuous else "EDF+D", 44)]
        fields += [(self._records, 8), (1, 8), (count, 4)]
        rows = [
            (
                LABELS[role],
                "",
                s.unit,
                *(f"{end:.8f}"[:8].rstrip(".") for end in self._ranges[role]),
                -TOP,
                TOP,
                "",
                int(s.fs),
                "",
            )
            for role, s in self.signals.items()
        ]
        rows.append(("EDF Annotations", "", "", "-1", "1", -TOP - 1, TOP, "", self._note_bytes // 2, ""))
        fields += [(row[column], width) for column, width in enumerate(SIGNAL_FIELD_BYTES) for row in rows]
        return "".join(str(value).ljust(width)[:width] for value, width in fields).encode("ascii", "replace")
