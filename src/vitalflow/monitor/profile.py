"""What the monitor has learned about one person, and which logs it learned it from."""

import math
from dataclasses import asdict, dataclass, field
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_json

FORMAT_VERSION = 1
STATES = ("sleep", "rest", "moderate", "intense")
LEARNING_SAMPLES = 100
RANGE_SDS = 1.5


@dataclass
class Tally:
    """Welford's running mean and sum of squared deviations."""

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
        """None while still learning."""
        if self.count < LEARNING_SAMPLES:
            return None
        reach = RANGE_SDS * math.sqrt(self.squares / (self.count - 1))
        return self.mean - reach, self.mean + reach


@dataclass
class Profile:
    resting_bpm: float | None = None
    tallies: dict[str, Tally] = field(default_factory=lambda: {state: Tally() for state in STATES})
    dated_spans: list[list[float]] = field(default_factory=list)  # already learned from, in seconds since 1970
    undated_logs: dict[str, int] = field(default_factory=dict)  # digest -> rows

    def save(self, path: StrPath) -> None:
        write_json(path, {"format_version": FORMAT_VERSION, **asdict(self)})

    @classmethod
    def load(cls, path: StrPath) -> "Profile":
        """A new profile if the file does not exist yet. A damaged one is refused, never replaced."""
        if not Path(path).exists():
            return cls()
        stored = read_json(path, FORMAT_VERSION)
        try:
            tallies = {
                s: Tally(int(t["count"]), float(t["mean"]), abs(t["squares"]))
                for s in STATES
                for t in [stored["tallies"][s]]
            }
            spans = [[float(start), float(end)] for start, end in stored["dated_spans"]]
            return cls(
                stored["resting_bpm"] and float(stored["resting_bpm"]), tallies, spans, dict(stored["undated_logs"])
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{path} is not a whole monitor profile ({error!r}): restore it, or name a new file"
            ) from error
