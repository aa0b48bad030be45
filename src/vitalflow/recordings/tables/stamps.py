"""Dates and clock times in cells, as seconds since 1970 on the wall clock of the first row."""

import re
from datetime import datetime, timedelta

from vitalflow.recordings.tables.numbers import is_missing, tidy

EPOCH = datetime(1970, 1, 1)
_CLOCK = re.compile(r"(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)\s*([ap]m)?", re.I)
_DATE = re.compile(r"(\d{4}|\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d?)(?:(?:T|,? +)(\d\d?:.*))?")


def is_stamp(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(tidy(cell)) or _DATE.fullmatch(tidy(cell)))


class StampParser:
    """Parses one column, in order. `sample` settles whether the day or the month comes first."""

    def __init__(self, sample: list[str]) -> None:
        dates = [match for cell in sample if (match := _DATE.fullmatch(tidy(cell)))]
        self.has_date, self.has_clock = bool(dates), any(":" in cell for cell in sample)
        self._day_first = any(date[2] == "." or 12 < int(date[1]) < 32 for date in dates)
        self._month_first = any(int(date[3]) > 12 for date in dates)
        self._offset: timedelta | None = None
        self._previous = self._days = 0.0

    def __call__(self, cell: str) -> float:
        if is_missing(cell):
            return float("nan")
        text = tidy(cell)
        if not self.has_date:
            seconds = _clock_seconds(text)
            self._days += self._previous - seconds > 43200  # past midnight
            self._previous = seconds
            return seconds + 86400 * self._days
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            moment = self._local_form(text)
        if moment.tzinfo is None:
            return (moment - EPOCH).total_seconds()
        if self._offset is None:
            self._offset = moment.utcoffset()
        return moment.timestamp() + (self._offset or timedelta()).total_seconds()

    def _local_form(self, text: str) -> datetime:
        date = _DATE.fullmatch(text)
        if not date or 4 not in (len(date[1]), len(date[4])):
            raise ValueError("is not a time like 2024-02-01 13:45:10")
        first, second, third = int(date[1]), int(date[3]), int(date[4])
        if first < 100 and self._day_first == self._month_first and first != second:
            raise ValueError("could have the day or the month first: write dates as 2024-02-01")
        day = (
            (first, second, third)
            if first > 99
            else (third, second, first)
            if self._day_first
            else (third, first, second)
        )
        return datetime(*day) + timedelta(seconds=_clock_seconds(date[5]) if date[5] else 0)


def _clock_seconds(text: str) -> float:
    clock = _CLOCK.fullmatch(text)
    if not clock:
        raise ValueError("is not a time like 13:45:10")
    hours, minutes, seconds = int(clock[1] or 0), int(clock[2]), float(clock[3].replace(",", "."))
    if clock[1] is None and clock[3].isdigit():  # 13:45 is hours and minutes; 13:45.2 is minutes and seconds
        hours, minutes, seconds = minutes, int(seconds), 0
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "pm")
    return hours * 3600 + minutes * 60 + seconds
