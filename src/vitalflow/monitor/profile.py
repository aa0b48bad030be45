"""What the monitor has learned about one person, and which logs it learned it from."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from vitalflow.errors import InputError
from vitalflow.files import StrPath, atomic_path, read_json, write_json
from vitalflow.monitor import _flash

FORMAT_VERSION = 1
STATES = ("sleep", "rest", "moderate", "intense")
LEARNING_SAMPLES = 100  # in a state, before it has a range
RANGE_SDS = 1.5  # on either side of the mean


@dataclass
class Tally:
    """The rates seen in one state, as Welford's running mean and sum of squared deviations."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0

    def add(self, bpm: float) -> None:
        self.count += 1
        step = bpm - self.mean
        self.mean += step / self.count
        self.squares += step * (bpm - self.mean)

    @property
    def range(self) -> tuple[float, float] | None:
        """The lowest and highest usual rate, or None while still learning."""
        if self.count < LEARNING_SAMPLES:
            return None
        sd = math.sqrt(self.squares / (self.count - 1))
        reach = RANGE_SDS * sd
        return self.mean - reach, self.mean + reach


@dataclass
class Profile:
    """A person's usual heart rates, with a note of the logs that they came from, so that none counts twice."""

    resting_bpm: float | None = None
    tallies: dict[str, Tally] = field(default_factory=lambda: {state: Tally() for state in STATES})
    dated_spans: list[list[float]] = field(default_factory=list)  # [start, end] of each, in seconds since 1970
    undated_logs: dict[str, int] = field(default_factory=dict)  # how many rows each had, by its digest

    def save(self, path: StrPath) -> None:
        """Write JSON, or a board's bytes if the name ends in .vfmp or the file holds those already."""
        if Path(path).suffix != _flash.SUFFIX and not _is_from_a_board(path):
            write_json(path, {"format_version": FORMAT_VERSION, **asdict(self)})
            return
        notes = json.dumps({"dated_spans": self.dated_spans, "undated_logs": self.undated_logs})
        with atomic_path(path) as scratch:
            scratch.write_bytes(_flash.packed(asdict(self), STATES) + notes.encode())

    @classmethod
    def load(cls, path: StrPath) -> "Profile":
        """Read a profile, or begin one if the file does not exist yet. A damaged one is refused, never replaced."""
        if not Path(path).exists():
            return cls()
        stored = _read_from_a_board(path) if _is_from_a_board(path) else read_json(path, FORMAT_VERSION)
        try:
            tallies = {state: _read_tally(stored["tallies"][state]) for state in STATES}
            dated_spans = [[float(start), float(end)] for start, end in stored["dated_spans"]]
            resting_bpm = stored["resting_bpm"] and float(stored["resting_bpm"])  # None stays None
            return cls(resting_bpm, tallies, dated_spans, dict(stored["undated_logs"]))
        except (KeyError, TypeError, ValueError) as error:
            message = f"{path} is not a whole monitor profile ({error!r}): restore it, or name a new file"
            raise InputError(message) from error


def _is_from_a_board(path: StrPath) -> bool:
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return file.read(len(_flash.MAGIC)) == _flash.MAGIC


def _read_from_a_board(path: StrPath) -> dict[str, Any]:
    """Read a board's bytes. After them come our notes on the logs, or whatever else was in the page of flash."""
    try:
        learned, rest = _flash.unpacked(Path(path).read_bytes(), STATES)
        notes = json.loads(rest) if rest.startswith(b'{"dated_spans"') else {"dated_spans": [], "undated_logs": {}}
    except ValueError as error:
        raise InputError(f"{path} is not a whole monitor profile, as {error}: read it from the board again") from error
    return learned | notes


def _read_tally(stored: dict[str, Any]) -> Tally:
    return Tally(int(stored["count"]), float(stored["mean"]), abs(stored["squares"]))
