"""Keep any number of results in bounded memory."""

import math
import pickle
import sqlite3
import weakref
from typing import Generic, TypeVar

Result = TypeVar("Result")
_CACHE_KIB = 128  # of each shelf; what does not fit goes to its file


class Shelf(Generic[Result]):
    """Results in the order of their times, in a temporary file that SQLite removes however the program ends.

    One thread at a time may use it.
    """

    def __init__(self) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._database.close)
        self._database.executescript(
            f"""PRAGMA cache_size = -{_CACHE_KIB};
            PRAGMA journal_mode = OFF;
            CREATE TABLE results (time_s REAL, result BLOB);
            CREATE INDEX by_time ON results (time_s);"""
        )

    def add(self, time_s: float, result: Result) -> None:
        self._database.execute("INSERT INTO results VALUES (?, ?)", (float(time_s), pickle.dumps(result)))

    def count(self, until_s: float = math.inf) -> int:
        """Count the results up to a time."""
        query = "SELECT rowid FROM results WHERE time_s <= ? ORDER BY time_s DESC, rowid DESC LIMIT 1"
        last = self._database.execute(query, (until_s,)).fetchone()
        return last[0] if last else 0

    def numbered(self, first: int, stop: int) -> list[Result]:
        """Return the results first:stop, counted from 0."""
        query = "SELECT result FROM results WHERE rowid > ? AND rowid <= ? ORDER BY rowid"
        return [pickle.loads(stored) for (stored,) in self._database.execute(query, (first, stop))]

    def latest(self, count: int, until_s: float = math.inf) -> list[Result]:
        """Return the last `count` results up to a time."""
        stop = self.count(until_s)
        return self.numbered(stop - count, stop)

    def between(self, start_s: float, until_s: float) -> list[Result]:
        return self.numbered(self.count(start_s), self.count(until_s))
