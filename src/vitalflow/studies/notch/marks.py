"""People's notch marks in SQLite, as the live page stores them.

Each marked pulse carries the samples around it, so the file is complete on its own, also for a live capture.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from vitalflow.datasets.archive import Account, describe_own_files
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.studies.notch.marked_pulses import MarkedPulse

FORMAT_VERSION = 1
_SCHEMA = f"""
BEGIN;
CREATE TABLE pulses (
    id INTEGER PRIMARY KEY, recording TEXT NOT NULL, person TEXT NOT NULL, onset_s REAL NOT NULL, end_s REAL NOT NULL,
    first_s REAL NOT NULL, fs REAL NOT NULL, samples BLOB NOT NULL, UNIQUE (recording, onset_s)
);
CREATE TABLE marks (
    pulse INTEGER NOT NULL REFERENCES pulses, marker TEXT NOT NULL, notch_s REAL,
    marked_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP, PRIMARY KEY (pulse, marker)
);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


@contextmanager
def _transaction(path: StrPath, create: bool) -> Iterator[sqlite3.Connection]:
    address = f"{Path(path).absolute().as_uri()}?mode={'rwc' if create else 'ro'}"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database, database:
            if create and not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                database.executescript(_SCHEMA)
            if (version := database.execute("PRAGMA user_version").fetchone()[0]) != FORMAT_VERSION:
                raise InputError(f"{path} is not a marks file of format version {FORMAT_VERSION} (it has {version})")
            yield database
    except sqlite3.Error as error:
        raise InputError(f"cannot use {path} for marks: {error}") from error


def save_mark(path: StrPath, recording: str, onset_s: float, pulse: MarkedPulse, marker: str) -> None:
    """`pulse` was cut at `onset_s` of the recording; a NaN notch means that the marker saw none.

    Replaces their last.
    """
    first_s = onset_s - pulse.onset_s
    row = (
        recording,
        pulse.person,
        onset_s,
        first_s + pulse.end_s,
        first_s,
        pulse.fs,
        pulse.samples.astype("<f8").tobytes(),
    )
    with _transaction(path, create=True) as database:
        database.execute("INSERT OR IGNORE INTO pulses VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", row)
        database.execute(
            "INSERT OR REPLACE INTO marks (pulse, marker, notch_s) SELECT id, ?, "
            "? FROM pulses WHERE recording = ? AND onset_s = ?",
            (marker, None if np.isnan(pulse.notch_s) else first_s + pulse.notch_s, recording, onset_s),
        )


def marks_of(path: StrPath, recording: str, marker: str) -> dict[float, float | None]:
    """One marker's notches by onset."""
    query = "SELECT onset_s, notch_s FROM marks JOIN pulses ON id = pulse WHERE recording = ? AND marker = ?"
    with _transaction(path, create=True) as database:
        return dict(database.execute(query, (recording, marker)))


def read_marked_pulses(path: StrPath) -> tuple[list[MarkedPulse], Account]:
    """A pulse's notch is the median of its markers', unless more than half of them saw none."""
    pulses = []
    with _transaction(path, create=False) as database:
        query = "SELECT id, person, onset_s, end_s, first_s, fs, samples FROM pulses ORDER BY recording, onset_s"
        for number, person, onset_s, end_s, first_s, fs, samples in database.execute(query).fetchall():
            marks = database.execute("SELECT marker, notch_s FROM marks WHERE pulse = ?", (number,)).fetchall()
            seen = {f"marker {marker}": notch_s - first_s for marker, notch_s in marks if notch_s is not None}
            notch_s = float(np.median(list(seen.values()))) if seen and 2 * len(seen) >= len(marks) else np.nan
            pulses.append(
                MarkedPulse(
                    person, np.frombuffer(samples, "<f8"), fs, onset_s - first_s, end_s - first_s, notch_s, seen
                )
            )
    return pulses, describe_own_files(path, [])
