"""A person's features at rest, from another recording or from the first minutes of the one that is being scored."""

import re
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError

Features = dict[str, float]  # of one minute, by name


def mean_features(rows: list[Features]) -> Features:
    """Average each feature over several minutes."""
    return {name: float(np.mean([row[name] for row in rows])) for name in rows[0]}


def minutes_in(option: str | None) -> int:
    """Return the count in `--baseline 2` or `2min`, or 0 if the option is absent or names a file.

    Where a file has such a name, the file wins.
    """
    match = re.fullmatch(r"(?P<count>-?\d+(?:\.\d+)?) ?(?:m|min|minutes?)?", option or "")
    if not match or Path(match[0]).exists():
        return 0
    count = float(match["count"])
    if count < 1 or not count.is_integer():
        raise InputError(f"--baseline takes a file, or a whole number of minutes from 1 up, and is {option}")
    return int(count)


class FirstMinutes:
    """Gathers a baseline from the first `count` minutes as they come.

    If none of them can be read, it takes the first that can. With a count of 0 it gathers nothing.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._minutes_seen = 0
        self._first_readable = 0  # that minute's number from 1, and 0 until there is one
        self._readable: list[Features] = []

    @property
    def is_gathering(self) -> bool:
        """Tell whether the next minute belongs to the baseline."""
        return self.count > 0 and (self._minutes_seen < self.count or not self._readable)

    @property
    def features(self) -> Features | None:
        """Return the baseline so far, or None before any readable minute."""
        return mean_features(self._readable) if self._readable else None

    def add(self, features: Features | None) -> None:
        """Take the next minute's features, which are None if it cannot be read."""
        self._minutes_seen += 1
        if not features:
            return
        if not self._readable:
            self._first_readable = self._minutes_seen
        self._readable.append(features)

    def check(self, total: int) -> None:
        """Refuse a whole recording of `total` minutes that is all baseline, or whose first minutes cannot be read.

        A live stream goes on to a later minute, but in a file that minute might not be rest.
        """
        if not self.count:
            return
        if total <= self.count:
            raise InputError(f"a baseline of {self.count} min leaves nothing of {total} min to score: take fewer")
        if not 0 < self._first_readable <= self.count:
            raise InputError(f"nothing of the first {self.count} min can be read: take more, or a file as baseline")
