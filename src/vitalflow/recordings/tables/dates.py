"""Calendar dates as people write them, and the order of their day and month."""

import logging
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import pairwise

from vitalflow.errors import InputError

log = logging.getLogger(__name__)
ORDERS = ("dmy", "mdy", "ymd")
NEARBY_DAYS = 7  # a log whose days lie this close in one order only is in that order
# How the months start in English, German, Spanish, French, Italian, Portuguese and Dutch.
_MONTHS = (
    *("jan|jän|ene|gen", "feb|f[eé]v", "mar|mär|mrz|mrt|maa", "apr|abr|avr", "may|mai|mag|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ago|ao[uû]", "sep|set", "oct|okt|ott|out", "nov", "d[eé]c|dez|dic"),
)
_NUMERIC = re.compile(r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?|(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^[^\W\d]+\.?, (?=\d)", re.I)


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, date]:
    """The date that the text means in each order in which it is one. Empty if it is no date."""
    text = _WEEKDAY.sub("", text)
    numeric = _NUMERIC.fullmatch(text)
    if not numeric:
        return dict.fromkeys(ORDERS, named) if (named := _with_month_name(text)) else {}
    a, b, c = (part for part in numeric.groups() if part and part.isdigit())
    if len(a) == 4:
        found = _date(a, b, c) if len(c) < 4 else None
        return dict.fromkeys(ORDERS, found) if found else {}
    by_order = {"dmy": _date(c, b, a), "mdy": _date(c, a, b), "ymd": _date(a, b, c) if len(c) < 4 else None}
    return {order: found for order, found in by_order.items() if found}


def _with_month_name(text: str) -> date | None:
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(de|of|at|um|à)\b", " ", text.lower()))
    numbers, names = [word for word in words if word.isdigit()], [word for word in words if not word.isdigit()]
    if len(numbers) != 2 or len(names) != 1:
        return None
    month = next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, names[0])), None)
    day, year = sorted(numbers, key=lambda number: len(number) == 4)
    return _date(year, str(month), day) if month else None


def _date(year: str, month: str, day: str) -> date | None:
    with suppress(ValueError):
        if len(year) in (2, 4):
            return date(int(year) + (len(year) == 2) * (1900 if int(year) > 68 else 2000), int(month), int(day))
    return None


def possible_orders(texts: Iterable[str]) -> list[str]:
    """Those in which all the texts are dates, likeliest first; only one where they all agree."""
    texts = [text for text in dict.fromkeys(texts) if readings(text)]
    orders = [order for order in ORDERS if all(order in readings(text) for text in texts)]
    if "dmy" in orders and any("." in text for text in texts):
        return ["dmy"]
    return list({tuple(readings(text)[order] for text in texts): order for order in reversed(orders)}.values())[::-1]


def settle_order(texts: Sequence[str], likely: str) -> str:
    """For all of a column's different dates."""
    orders = sorted(possible_orders(texts), key=lambda order: (order != likely, ORDERS.index(order)))
    if not orders:
        raise InputError("some dates have the day first and some the month: write them as 2024-02-01")
    if len(orders) == 1:
        return orders[0]

    def longest_wait(order: str) -> int:
        days = sorted(readings(text)[order] for text in texts)
        return max(((later - earlier).days for earlier, later in pairwise(days)), default=0)

    close = [order for order in orders if longest_wait(order) <= NEARBY_DAYS]
    if not close:
        raise InputError(f"{texts[0]!r} could have the day or the month first: give --dates dmy or --dates mdy")
    if len(texts) == 1 or len(close) > 1:
        log.warning("%r is read as %s: if that is not the day, give --dates", texts[0], readings(texts[0])[close[0]])
    return close[0]
