"""A table's clock, which gives the time of each row."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from vitalflow.recordings.tables.column import Column
from vitalflow.recordings.tables.stamps import EPOCH

Reader = Callable[[int, int], np.ndarray]  # gives the values start:stop


@dataclass(frozen=True)
class Clock:
    """A clock reads the rows' times in ticks, which are the unit in which the table counts them."""

    columns: list[Column]  # all that hold times, and so are no channels
    read: Reader  # in ticks
    tick_s: float | None  # None where the file does not tell
    absolute: bool  # whether ticks count from 1970
    from_midnight: bool = False  # whether they are the time of day, without a date
    is_universal: bool = False  # whether they count on through summer time and travel, as seconds since 1970 do
    zoned: Column | None = None  # the column of stamps, if they state their offsets from UTC
    values: list[Column] = field(default_factory=list)  # the columns that tell a row from another at the same time

    @property
    def has_zones(self) -> bool:
        return self.zoned is not None

    def moment(self, ticks: float) -> datetime | None:
        """Return the date and time of a reading, or None if the clock knows no date."""
        if not self.absolute or not self.tick_s:
            return None
        return EPOCH + timedelta(seconds=ticks * self.tick_s)
