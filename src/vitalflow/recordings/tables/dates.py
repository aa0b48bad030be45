"""Read calendar dates as people write them, and settle the order of their day and month."""

import logging
import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import pairwise

from vitalflow.errors import InputError

log = logging.getLogger(__name__)
ORDERS = ("dmy", "mdy", "ymd")  # of day, month and year, likeliest first
NEARBY_DAYS = 7  # a log whose days lie this close in one order only is in that order
_FULL_YEAR_DIGITS = 4
_LAST_SHORT_YEAR = 68  # as in POSIX, a year of two digits lies between 1969 and 2068
# How the months start in English, German, Spanish, French, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|f[eé]v",
    "mar|mär|mrz|mrt|maa",
    "apr|abr|avr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ago|ao[uû]",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "d[eé]c|dez|dic",
)
# These are compiled on first use, since every command imports this module and most read no date.
_NUMERIC = (
    r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?"  # 2024-02-01, 1/2/24, 1. 2. 2024.
    r"|(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]"  # Chinese, Japanese and Korean
)
# An English weekday, or any word before a comma and a digit.
_WEEKDAY = r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^[^\W\d]+\.?, (?=\d)"
_FILLERS = r"(?<=\d)(st|nd|rd|th)\b|\b(de|of|at|um|à)\b"  # as in '1st of March at'


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, date]:
    """Return the date that the text means under each order in which it is one. It is empty if the text is no date."""
    text = re.sub(_WEEKDAY, "", text)
    numeric = re.fullmatch(_NUMERIC, text)
    if not numeric:
        return _in_every_order(_date_with_month_name(text))
    first, second, third = (part for part in numeric.groups() if part and part.isdigit())
    ends_with_year = len(third) == _FULL_YEAR_DIGITS
    year_first = None if ends_with_year else _date(year=first, month=second, day=third)
    if len(first) == _FULL_YEAR_DIGITS:
        return _in_every_order(year_first)
    by_order = {
        "dmy": _date(day=first, month=second, year=third),
        "mdy": _date(month=first, day=second, year=third),
        "ymd": year_first,
    }
    return {order: day for order, day in by_order.items() if day}


def _in_every_order(day: date | None) -> dict[str, date]:
    """Return the readings of a date that can mean only one day."""
    return dict.fromkeys(ORDERS, day) if day else {}


def _date_with_month_name(text: str) -> date | None:
    words = re.findall(r"\d+|[^\W\d]+", re.sub(_FILLERS, " ", text.lower()))
    numbers = [word for word in words if word.isdigit()]
    names = [word for word in words if not word.isdigit()]
    if len(numbers) != 2 or len(names) != 1:
        return None
    month = next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, names[0])), None)
    if month is None:
        return None
    # A number of four digits is the year. Without one, the day comes first.
    day, year = sorted(numbers, key=lambda number: len(number) == _FULL_YEAR_DIGITS)
    return _date(year, str(month), day)


def _date(year: str, month: str, day: str) -> date | None:
    """Return the date with these digits, or None if there is no such day."""
    if len(year) not in (2, _FULL_YEAR_DIGITS):
        return None
    try:
        full_year = int(year)
        if len(year) == 2:
            full_year += 1900 if full_year > _LAST_SHORT_YEAR else 2000
        return date(full_year, int(month), int(day))
    except ValueError:
        return None


def possible_orders(texts: Iterable[str]) -> list[str]:
    """List the orders in which all the texts are dates. Of orders that give the same days, only the likeliest counts.

    Texts that are no date in any order are passed over.
    """
    texts = [text for text in dict.fromkeys(texts) if readings(text)]
    orders = [order for order in ORDERS if all(order in readings(text) for text in texts)]
    if "dmy" in orders and any("." in text for text in texts):  # whoever writes dots puts the day first
        return ["dmy"]
    order_by_days = {}
    for order in reversed(orders):  # so that a likelier order overwrites another with the same days
        days = tuple(readings(text)[order] for text in texts)
        order_by_days[days] = order
    return list(reversed(order_by_days.values()))


def settle_order(texts: Sequence[str], likely: str) -> str:
    """Choose the order for all of a column's different dates, or refuse. `likely` wins where several would do."""
    orders = sorted(possible_orders(texts), key=lambda order: (order != likely, ORDERS.index(order)))
    if not orders:
        raise InputError("some dates have the day first and some the month: write them as 2024-02-01")
    if len(orders) == 1:
        return orders[0]
    plausible = [order for order in orders if _longest_wait_days(texts, order) <= NEARBY_DAYS]
    example = texts[0]
    if not plausible:
        raise InputError(f"{example!r} could have the day or the month first: give --dates dmy or --dates mdy")
    order = plausible[0]
    if len(texts) == 1 or len(plausible) > 1:
        log.warning("%r is read as %s: if that is not the day, give --dates", example, readings(example)[order])
    return order


def _longest_wait_days(texts: Sequence[str], order: str) -> int:
    days = sorted(readings(text)[order] for text in texts)
    return max(((later - earlier).days for earlier, later in pairwise(days)), default=0)
