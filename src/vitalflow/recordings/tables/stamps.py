"""Read stamps, which are dates or clock times in cells, as seconds since 1970 on the first row's wall clock."""

import re
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from vitalflow.recordings.tables.dates import possible_orders, readings, settle_order
from vitalflow.recordings.tables.numbers import is_missing, tidy

EPOCH = datetime(1970, 1, 1)
DAY_S = 86400
_HOUR_S = 3600
_LONGEST_STAMP = 60  # characters of a cell that are searched for one
# Hours ahead of UTC, by the names that tell summer time from winter time.
_NAMED_ZONES: dict[str, float] = {
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
}
_NAMED_ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_NAMED_ZONES |= {"AEST": 10, "AEDT": 11, "ACST": 9.5, "ACDT": 10.5, "NZST": 12, "NZDT": 13}
_LONGEST_UNDATED_WAIT_S = 20 * _HOUR_S  # a clock time that seems to leap further has stepped back over midnight
_CLOCK = re.compile(
    r"(?:^|(?<=[ T_,]))"
    r"(?:(?P<hours>\d+):)?(?P<minutes>\d\d?):(?P<seconds>\d\d(?:[.,]\d+|:\d{3})?)"
    r"\s*(?:(?P<am_pm>[ap])\.? ?m\b\.?)?"
    r" ?(?P<zone>Z\b|(?:UTC|GMT)?[-+]\d\d:?\d\d\b|(?:UTC|GMT)(?:[-+]\d\d?(?::\d\d)?\b)?"
    rf"|(?:{'|'.join(_NAMED_ZONES)})\b)?",
    re.I,
)
# Other ways to write a time, each with its replacement in the usual way.
_SPELLINGS: list[tuple[re.Pattern[str], Any]] = [
    (re.compile(r"(?<=\d[ T_])(\d\d?)[.-](\d\d)[.-](\d\d(?:[.,]\d+)?)$"), r"\1:\2:\3"),  # 13.45.10 after a date
    (re.compile(r" ?(?:Uhr|\([^)]*\))$"), ""),  # JavaScript names the zone again in brackets
    (re.compile(r"(?:오전|午前|上午) ?([\d:.]+)$"), r"\1 AM"),
    (re.compile(r"(?:오후|午後|下午) ?([\d:.]+)$"), r"\1 PM"),
    (re.compile(r"^(\d+) days?,? (\d+):"), lambda found: f"{24 * int(found[1]) + int(found[2])}:"),  # pandas' durations
]
_SLOT_S = 4 * DAY_S  # the range of codes for each date whose order is still open: it holds a time of day in any zone
_LAST_AND_FIRST_OF_TWELVE_HOURS = (12, 1)


class _Parts(NamedTuple):
    day: str  # all that is not the clock time, which should be a date or nothing
    clock: re.Match[str] | None


def _split(text: str) -> _Parts:
    """Split a stamp into its date and the clock time before or after that."""
    for pattern, usual_spelling in _SPELLINGS:
        text = pattern.sub(usual_spelling, text)
    clock = _CLOCK.search(text)
    if not clock:
        return _Parts(text, None)
    before = text[: clock.start()].removesuffix("T")
    after = text[clock.end() :]
    return _Parts(f"{before} {after}".strip(" ,_-"), clock)


def _unquoted(cell: str) -> str:
    return tidy(cell).strip("[]")


def is_stamp(cell: str) -> bool:
    """Tell whether a cell holds a date, a clock time or both."""
    day, clock = _split(_unquoted(cell)[:_LONGEST_STAMP])
    return bool(readings(day)) if day else clock is not None


def moment_of(cell: str, order: str | None = None) -> datetime | None:
    """Parse one date and time, as from a header. Return None if it is none, or could be read in two ways.

    `order`, such as "dmy", settles which of day and month comes first, unless the date is impossible that way.
    """
    day, clock = _split(_unquoted(cell))
    orders = [order] if order in readings(day) else possible_orders([day])
    if not readings(day) or len(orders) != 1 or not clock:
        return None
    seconds = StampParser([cell], orders[0])(cell)
    return EPOCH + np.timedelta64(round(seconds * 1e6), "us").item()


class StampParser:
    """Parses the stamps of one column into seconds, when it is called with each cell in turn.

    `sample` holds the column's first cells. Where neither they nor `order` settle whether the day or the month comes
    first, the parser gives negative codes, which `settled` turns into seconds once the whole column has been seen.
    """

    def __init__(self, sample: list[str], order: str | None = None) -> None:
        parts = [_split(_unquoted(cell)) for cell in sample]
        days = [part.day for part in parts if readings(part.day)]
        clocks = [part.clock for part in parts if part.clock]
        self.has_date = bool(days)
        self.has_clock = bool(clocks)
        have_two_fields = self.has_clock and not any(clock["hours"] for clock in clocks)
        # A spreadsheet shows a time with fractions of a second as 54:07.2, which starts again every hour.
        self.lacks_hours = have_two_fields and not any(clock["seconds"].isdigit() for clock in clocks)
        # 13:45 is taken as hours and minutes, but might be minutes and seconds.
        self.lacks_a_field = have_two_fields and all(clock["seconds"].isdigit() for clock in clocks)

        # For stamps with a date.
        self._order = order or _proven_order(days)
        self._likely_order = "mdy" if any(clock["am_pm"] for clock in clocks) else "dmy"
        self._unsettled_days: dict[str, int] = {}  # each date's text, and its slot among the codes
        self._midnights_s = np.empty(0)  # of those days, once their order is settled

        # For stamps with an offset from UTC.
        self._first_zone_s: float | None = None
        self._row = -1  # of the cell that is being parsed
        self._zone_rows = [0]  # from which each zone holds
        self._zone_leads_s = [0.0]  # by which each is ahead of the first row's

        # For clock times alone, which start again at midnight.
        times_s = [_clock_seconds(clock) for clock in clocks]
        is_newest_first = np.sign(np.diff(times_s)).sum() < 0
        self._direction = -1 if is_newest_first else 1
        self._previous_s = times_s[0] if times_s else 0.0
        self._wrapped_s = 0.0  # what the clock has lost by starting again

    def __call__(self, cell: str) -> float:
        """Parse the next cell, giving NaN if it is missing, or raise ValueError with the reason."""
        self._row += 1
        if self.has_date and cell[4:5] == "-":  # probably ISO 8601, which Python parses far more quickly
            try:
                moment = datetime.fromisoformat(cell)
            except ValueError:
                pass
            else:
                return self._moment_seconds(moment)
        if is_missing(cell):
            return float("nan")
        day, clock = _split(_unquoted(cell))
        if self.has_date:
            return self._dated_seconds(day, clock)
        if day or not clock:
            raise ValueError("is not a time like 13:45:10")
        shift_s = self._shift_to_first_zone(_zone_seconds(clock["zone"])) if clock["zone"] else 0
        return self._unwrapped(_clock_seconds(clock)) + shift_s

    @property
    def has_zones(self) -> bool:
        """Whether any stamp has stated its offset from UTC."""
        return self._first_zone_s is not None

    def zone_leads_s(self, rows: np.ndarray) -> np.ndarray:
        """Return the seconds by which the clock that each of these rows shows is ahead of the first row's."""
        return np.array(self._zone_leads_s)[np.searchsorted(self._zone_rows, rows, "right") - 1]

    def _moment_seconds(self, moment: datetime) -> float:
        wall_s = (moment.replace(tzinfo=None) - EPOCH).total_seconds()
        zone = moment.utcoffset()
        return wall_s if zone is None else wall_s + self._shift_to_first_zone(zone.total_seconds())

    def _unwrapped(self, time_s: float) -> float:
        """Return a time of day as seconds that keep running where the clock starts again."""
        if self._direction == 1:
            earlier_s = self._previous_s
            later_s = time_s
        else:
            earlier_s = time_s
            later_s = self._previous_s
        cycle_s = _HOUR_S if self.lacks_hours else DAY_S
        if (earlier_s // _HOUR_S, later_s // _HOUR_S) == _LAST_AND_FIRST_OF_TWELVE_HOURS:
            self._wrapped_s += self._direction * DAY_S / 2  # a twelve-hour clock without AM or PM: 12:59, then 1:00
        elif earlier_s - later_s > cycle_s / 2:
            self._wrapped_s += self._direction * cycle_s
        elif self._wrapped_s and _LONGEST_UNDATED_WAIT_S < later_s - earlier_s < DAY_S:
            self._wrapped_s -= self._direction * DAY_S
        self._previous_s = time_s
        return time_s + self._wrapped_s

    def _dated_seconds(self, day: str, clock: re.Match[str] | None) -> float:
        """Return the seconds since 1970, or a negative code while the order of day and month is open."""
        date_by_order = readings(day)
        if not date_by_order or (self._order and self._order not in date_by_order):
            raise ValueError("is not a time like 2024-02-01 13:45:10")
        time_s = _clock_seconds(clock) if clock else 0
        if clock and clock["zone"]:
            time_s += self._shift_to_first_zone(_zone_seconds(clock["zone"]))
        if self._order:
            return _midnight_s(date_by_order[self._order]) + time_s
        # Each date gets a slot of codes. Its midnight lies a day into the slot, since a zone may shift a time below 0.
        slot = self._unsettled_days.setdefault(day, len(self._unsettled_days))
        return -(slot * _SLOT_S + DAY_S + time_s)

    def _shift_to_first_zone(self, zone_s: float) -> float:
        """Return the seconds that bring a time in this zone to the first row's, as across a change to summer time."""
        if self._first_zone_s is None:
            self._first_zone_s = zone_s
        lead_s = zone_s - self._first_zone_s
        if lead_s != self._zone_leads_s[-1]:
            self._zone_rows.append(self._row)
            self._zone_leads_s.append(lead_s)
        return -lead_s

    def settled(self, values: np.ndarray) -> np.ndarray:
        """Turn any codes among parsed values into seconds since 1970, choosing the order from all the dates seen."""
        if not self._unsettled_days:
            return values
        if not len(self._midnights_s):
            order = settle_order(list(self._unsettled_days), self._likely_order)
            self._midnights_s = np.array([_midnight_s(readings(day)[order]) for day in self._unsettled_days])
        is_code = values < 0
        slots, within_slot_s = np.divmod(np.where(is_code, -values, 0), _SLOT_S)
        decoded_s = self._midnights_s[slots.astype(int)] + within_slot_s - DAY_S
        return np.where(is_code, decoded_s, values)


def _proven_order(days: list[str]) -> str | None:
    """Return the order of day and month if these dates rule out every other, and do not merely read alike in all."""
    orders = possible_orders(days)
    if len(orders) != 1:
        return None
    for day in days:
        depends_on_order = len(set(readings(day).values())) > 1
        if depends_on_order or "." in day:  # whoever writes dots puts the day first
            return orders[0]
    return None


def _midnight_s(day: date) -> int:
    return (day - EPOCH.date()).days * DAY_S


def _zone_seconds(zone: str) -> float:
    """Return how far a zone such as '+01:00', 'GMT-0500', 'UTC+2', 'CET' or 'Z' is ahead of UTC."""
    offset = re.search(r"(\d\d?):?(\d\d)?$", zone)
    if not offset:
        return _HOUR_S * _NAMED_ZONES.get(zone.upper(), 0)
    distance_s = _HOUR_S * int(offset[1]) + 60 * int(offset[2] or 0)
    return -distance_s if "-" in zone else distance_s


def _clock_seconds(clock: re.Match[str]) -> float:
    """Return a clock time as seconds since midnight."""
    if clock["hours"] is None and clock["seconds"].isdigit():  # 13:45 is hours and minutes, unlike 13:45.2
        hours = int(clock["minutes"])
        minutes = int(clock["seconds"])
        seconds: float = 0
    else:
        hours = int(clock["hours"] or 0)
        minutes = int(clock["minutes"])
        seconds = float(re.sub("[,:]", ".", clock["seconds"]))
    if clock["am_pm"]:
        hours %= 12
        if clock["am_pm"].lower() == "p":
            hours += 12
    return hours * _HOUR_S + minutes * 60 + seconds
