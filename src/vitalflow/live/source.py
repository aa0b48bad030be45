"""What every live source is."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

ROLES = ("pulse", "ecg", "respiration", "sound")  # what a wave can be to the analysis
Reading = tuple[float, float, str | None]  # seconds, heart rate (0 or NaN in a dropout), activity level if known


@dataclass(frozen=True)
class Signal:
    fs: float
    unit: str = ""


@dataclass(frozen=True)
class Chunk:
    """What has arrived from a source since its last chunk."""

    samples: dict[str, np.ndarray] = field(default_factory=dict)  # by role; NaN where they were lost
    readings: list[Reading] = field(default_factory=list)


class Source:
    """A device or a file that delivers signals, readings of the heart rate, or both."""

    name: str
    signals: dict[str, Signal]  # by role; a strap has "heart rate" and "RR" instead, which are only saved
    has_readings = False  # whether it measures the heart rate itself
    has_clean_readings = False  # whether they are medians of RR intervals, in which a jump is no glitch
    clock_s: float | None = None  # the wall clock at its start: seconds since 1970, or since midnight without a date
    status = "connecting"  # shown on the page

    def run(self, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        """Emit chunks until the end or until `stop` is set. `emit` waits while the analysis is behind."""
        raise NotImplementedError
