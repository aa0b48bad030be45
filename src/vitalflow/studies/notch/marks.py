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
_SAMPLE_TYPE = "<f8"
# All times count from the recording's start, and first_s is that of the first stored sample. A notch_s of NULL says
# that the marker, the person who marks, saw no notch.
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
    """Open the file for one transaction: read-only, or with `create` to write, making its tables if it has none."""
    mode = "rwc" if create else "ro"
    address = f"{Path(path).absolute().as_uri()}?mode={mode}"
    try:
        # A connection's own context commits or rolls back, but does not close it.
        with closing(sqlite3.connect(address, uri=True)) as database, database:
            if create and _single_number(database, "SELECT count(*) FROM sqlite_master") == 0:
                database.executescript(_SCHEMA)
            version = _single_number(database, "PRAGMA user_version")
            if version != FORMAT_VERSION:
                raise InputError(f"{path} is not a marks file of format version {FORMAT_VERSION} (it has {version})")
            yield database
    except sqlite3.Error as error:
        raise InputError(f"cannot use {path} for marks: {error}") from error


def _single_number(database: sqlite3.Connection, query: str) -> int:
    return database.execute(query).fetchone()[0]


def save_mark(path: StrPath, recording: str, onset_s: float, pulse: MarkedPulse, marker: str) -> None:
    """Store one person's mark of a pulse, in place of any that they made of it before.

    `pulse` was cut at `onset_s` of the recording. A NaN notch means that they saw none.
    """
    first_s = onset_s - pulse.onset_s
    end_s = first_s + pulse.end_s
    notch_s = None if np.isnan(pulse.notch_s) else first_s + pulse.notch_s
    samples = pulse.samples.astype(_SAMPLE_TYPE).tobytes()
    with _transaction(path, create=True) as database:
        database.execute(
            "INSERT OR IGNORE INTO pulses VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
            (recording, pulse.person, onset_s, end_s, first_s, pulse.fs, samples),
        )
        database.execute(
            "INSERT OR REPLACE INTO marks (pulse, marker, notch_s) "
            "SELECT id, ?, ? FROM pulses WHERE recording = ? AND onset_s = ?",
            (marker, notch_s, recording, onset_s),
        )


def marks_of(path: StrPath, recording: str, marker: str) -> dict[float, float | None]:
    """Return one person's notches in a recording, by their pulses' onsets. None means that they saw no notch.

    Both times are seconds from the recording's start. The file is made if it does not exist.
    """
    query = "SELECT onset_s, notch_s FROM marks JOIN pulses ON id = pulse WHERE recording = ? AND marker = ?"
    with _transaction(path, create=True) as database:
        return dict(database.execute(query, (recording, marker)))


def read_marked_pulses(path: StrPath) -> tuple[list[MarkedPulse], Account]:
    """Read every marked pulse, and return them with the description of the data that opens metrics.json."""
    pulses = []
    with _transaction(path, create=False) as database:
        query = "SELECT id, person, onset_s, end_s, first_s, fs, samples FROM pulses ORDER BY recording, onset_s"
        for pulse_id, person, onset_s, end_s, first_s, fs, samples in database.execute(query).fetchall():
            marks = database.execute("SELECT marker, notch_s FROM marks WHERE pulse = ?", (pulse_id,)).fetchall()
            seen_s = {f"marker {marker}": notch_s - first_s for marker, notch_s in marks if notch_s is not None}
            pulse = MarkedPulse(
                person=person,
                samples=np.frombuffer(samples, _SAMPLE_TYPE),
                fs=fs,
                onset_s=onset_s - first_s,
                end_s=end_s - first_s,
                notch_s=_agreed_notch_s(list(seen_s.values()), markers=len(marks)),
                others_s=seen_s,
            )
            pulses.append(pulse)
    return pulses, describe_own_files(path, [])


def _agreed_notch_s(seen_s: list[float], markers: int) -> float:
    """Return the median of the notches that were seen, or NaN if more than half of the markers saw none."""
    if not seen_s or len(seen_s) < markers / 2:
        return np.nan
    return float(np.median(seen_s))
