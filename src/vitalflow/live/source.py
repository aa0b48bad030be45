"""What every live source is."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

ROLES = ("pulse", "ecg", "respiration")
Reading = tuple[float, float, str | None]  # seconds, heart rate (0 or NaN in a dropout), activity level if known


@dataclass(frozen=True)
class Signal:
    fs: float
    unit: str = ""


@dataclass(frozen=True)
class Chunk:
    samples: dict[str, np.ndarray] = field(default_factory=dict)  # by role; NaN where they were lost
    readings: list[Reading] = field(default_factory=list)


class Source:
    name: str
    signals: dict[str, Signal]
    has_readings = False  # whether it measures the heart rate itself
    clock_s: float | None = None  # the wall clock at its start, as monitor_log takes it
    status = "connecting"

    def run(self, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        """Emit chunks until the end or until `stop` is set. `emit` waits while the analysis is behind."""
        raise NotImplementedError
