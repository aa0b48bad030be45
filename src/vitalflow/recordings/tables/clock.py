"""A table's time."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from vitalflow.recordings.tables.column import Column
from vitalflow.recordings.tables.stamps import EPOCH

Reader = Callable[[int, int], np.ndarray]


@dataclass(frozen=True)
class Clock:
    columns: list[Column]
    read: Reader  # in ticks
    tick_s: float | None  # None where the file does not tell
    absolute: bool  # whether ticks count from 1970
    from_midnight: bool = False  # whether they are the time of day, without a date

    def moment(self, ticks: float) -> datetime | None:
        return EPOCH + timedelta(seconds=ticks * self.tick_s) if self.absolute and self.tick_s else None
