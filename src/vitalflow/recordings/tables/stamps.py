"""Dates and clock times in cells, as seconds since 1970 on the wall clock of the first row."""

import re
from datetime import datetime
from typing import Any

import numpy as np

from vitalflow.recordings.tables.dates import possible_orders, readings, settle_order
from vitalflow.recordings.tables.numbers import is_missing, tidy

EPOCH = datetime(1970, 1, 1)
DAY_S = 86400
_TIME = r"(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+|:\d{3})?)\s*(?:([ap])\.? ?m\b\.?)?"
_ZONED_CLOCK = re.compile(rf"(?:^|(?<=[ T_,])){_TIME} ?(Z\b|(?:UTC|GMT)?[-+]\d\d:?\d\d\b|UTC|GMT)?", re.I)
_DOTTED_CLOCK = re.compile(r"(?<=\d[ T_])(\d\d?)[.-](\d\d)[.-](\d\d(?:[.,]\d+)?)$")
_SPELLINGS: list[tuple[re.Pattern[str], Any]] = [
    (_DOTTED_CLOCK, r"\1:\2:\3"),
    (re.compile(r" ?(?:Uhr|\([^)]*\))$"), ""),  # JavaScript names the zone again in brackets
    (re.compile(r"(?:오전|午前|上午) ?([\d:.]+)$"), r"\1 AM"),
    (re.compile(r"(?:오후|午後|下午) ?([\d:.]+)$"), r"\1 PM"),
    (re.compile(r"^(\d+) days?,? (\d+):"), lambda found: f"{24 * int(found[1]) + int(found[2])}:"),  # pandas' durations
]
_SLOT_S = 4 * DAY_S  # holds a time of day in any zone


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The date's text, and the clock time before or after it."""
    for pattern, usual in _SPELLINGS:
        text = pattern.sub(usual, text)
    clock = _ZONED_CLOCK.search(text)
    if not clock:
        return text, None
    return f"{text[: clock.start()].removesuffix('T')} {text[clock.end() :]}".strip(" ,_-"), clock


def _bare(cell: str) -> str:
    return tidy(cell).strip("[]")


def is_stamp(cell: str) -> bool:
    day, clock = _split(_bare(cell)[:60])
    return bool(readings(day)) if day else clock is not None


def moment_of(cell: str, order: str | None = None) -> datetime | None:
    """One date and time from a header. None if it is none, or could be read in two ways."""
    day, clock = _split(_bare(cell))
    orders = [order] if order in readings(day) else possible_orders([day])
    if not readings(day) or len(orders) != 1:
        return None
    parser = StampParser([cell], orders[0])
    return EPOCH + np.timedelta64(round(parser(cell) * 1e6), "us").item() if clock else None


class StampParser:
    """Parses one column, in order.

    Where neither `order` nor the `sample` settles whether the day or the month comes first, it gives negative codes,
    which `settled` turns into seconds once the whole column has been seen.
    """

    def __init__(self, sample: list[str], order: str | None = None) -> None:
        parts = [_split(_bare(cell)) for cell in sample]
        days, clocks = [day for day, _ in parts if readings(day)], [clock for _, clock in parts if clock]
        self.has_date, self.has_clock = bool(days), bool(clocks)
        # A spreadsheet shows a time with fractions of a second as 54:07.2, which starts again every hour.
        self.lacks_hours = bool(clocks) and all(not clock[1] and not clock[3].isdigit() for clock in clocks)
        self.lacks_a_field = bool(clocks) and all(not clock[1] and clock[3].isdigit() for clock in clocks)
        orders = possible_orders(days)
        is_proven = len(orders) == 1 and any(len(set(readings(day).values())) > 1 or "." in day for day in days)
        self._order = order or (orders[0] if is_proven else None)
        self._likely = "mdy" if any(clock[4] for clock in clocks) else "dmy"
        self._open_days: dict[str, int] = {}
        self._midnights = np.empty(0)
        self._offset_s: float | None = None
        times = [_clock_seconds(clock) for clock in clocks]
        self._direction = -1 if np.sign(np.diff(times)).sum() < 0 else 1  # the newest row may come first
        self._previous, self._wrapped_s = times[0] if times else 0.0, 0.0

    def __call__(self, cell: str) -> float:
        try:
            moment = datetime.fromisoformat(cell) if self.has_date and cell[4:5] == "-" else None
        except ValueError:
            moment = None
        if moment:
            offset = moment.utcoffset()
            wall_s = (moment.replace(tzinfo=None) - EPOCH).total_seconds()
            return wall_s if offset is None else wall_s + self._zone_shift(offset.total_seconds())
        if is_missing(cell):
            return float("nan")
        day, clock = _split(_bare(cell))
        if self.has_date:
            return self._dated(day, clock)
        if day or not clock:
            raise ValueError("is not a time like 13:45:10")
        seconds, cycle_s = _clock_seconds(clock), 3600 if self.lacks_hours else DAY_S
        earlier, later = (self._previous, seconds)[:: self._direction]
        if (earlier // 3600, later // 3600) == (12, 1):  # a clock of twelve hours
            self._wrapped_s += self._direction * DAY_S / 2
        elif earlier - later > cycle_s / 2:
            self._wrapped_s += self._direction * cycle_s
        self._previous = seconds
        return seconds + self._wrapped_s

    def _dated(self, day: str, clock: re.Match[str] | None) -> float:
        options = readings(day)
        if not options or (self._order and self._order not in options):
            raise ValueError("is not a time like 2024-02-01 13:45:10")
        seconds = _clock_seconds(clock) if clock else 0
        if clock and clock[5]:
            digits = re.sub(r"\D", "", clock[5]) or "0000"
            seconds += self._zone_shift(
                (-1 if "-" in clock[5] else 1) * (3600 * int(digits[:2]) + 60 * int(digits[2:]))
            )
        if self._order:
            return (options[self._order] - EPOCH.date()).days * DAY_S + seconds
        slot = self._open_days.setdefault(day, len(self._open_days))
        return -(slot * _SLOT_S + DAY_S + seconds)

    def _zone_shift(self, offset_s: float) -> float:
        self._offset_s = offset_s if self._offset_s is None else self._offset_s
        return self._offset_s - offset_s

    def settled(self, values: np.ndarray) -> np.ndarray:
        if not self._open_days:
            return values
        if not len(self._midnights):
            order = settle_order(list(self._open_days), self._likely)
            self._midnights = DAY_S * np.array([(readings(day)[order] - EPOCH.date()).days for day in self._open_days])
        slot, within = np.divmod(np.where(values < 0, -values, 0), _SLOT_S)
        return np.where(values < 0, self._midnights[slot.astype(int)] + within - DAY_S, values)


def _clock_seconds(clock: re.Match[str]) -> float:
    hours, minutes, seconds = int(clock[1] or 0), int(clock[2]), float(re.sub("[,:]", ".", clock[3]))
    if clock[1] is None and clock[3].isdigit():  # 13:45 is hours and minutes; 13:45.2 is minutes and seconds
        hours, minutes, seconds = minutes, int(seconds), 0
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "p")
    return hours * 3600 + minutes * 60 + seconds
