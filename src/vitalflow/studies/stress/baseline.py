"""A person's features at rest, from another recording or from the first minutes of the one that is being scored."""

import re
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError

Features = dict[str, float]


def mean_features(rows: list[Features]) -> Features:
    return {name: float(np.mean([row[name] for row in rows])) for name in rows[0]}


def minutes_in(option: str | None) -> int:
    """The count in `--baseline 2` or `2min`. 0 if it names a file, which wins where one has that name."""
    found = re.fullmatch(r"(-?\d+(?:\.\d+)?) ?(?:m|min|minutes?)?", option or "")
    if not found or Path(found[0]).exists():
        return 0
    if float(found[1]) < 1 or float(found[1]) % 1:
        raise InputError(f"--baseline takes a file, or a whole number of minutes from 1 up, and is {option}")
    return int(float(found[1]))


class FirstMinutes:
    """Gathers the baseline as the minutes come. If none of them can be read, it takes the first that can."""

    def __init__(self, count: int) -> None:
        self.count, self._seen, self._first_readable, self._rows = count, 0, 0, list[Features]()

    @property
    def is_gathering(self) -> bool:
        return self.count > 0 and (self._seen < self.count or not self._rows)

    @property
    def features(self) -> Features | None:
        return mean_features(self._rows) if self._rows else None

    def add(self, features: Features | None) -> None:
        self._seen += 1
        if features:
            self._first_readable = self._first_readable or self._seen
            self._rows.append(features)

    def check(self, total: int) -> None:
        """For a whole recording of `total` minutes, in which a later minute might not be rest."""
        if self.count and total <= self.count:
            raise InputError(f"a baseline of {self.count} min leaves nothing of {total} min to score: take fewer")
        if self.count and not 0 < self._first_readable <= self.count:
            raise InputError(f"nothing of the first {self.count} min can be read: take more, or a file as baseline")
