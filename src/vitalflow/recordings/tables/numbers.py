"""Cells to numbers, whichever decimal mark they use."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "!"}  # an AD8232 prints ! for leads off
# As loggers and statistics packages write them.
MISSING_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32767, -32768)
_DIRECTION_MARKS = dict.fromkeys([0x200E, 0x200F, 0x061C])  # before a minus sign in Hebrew and Arabic
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


class AmbiguousNumberError(ValueError):
    """Not garbled, but readable in two ways."""


def tidy(cell: str) -> str:
    """Without the quoting that spreadsheets add, or the ';' that ends WISDM's lines."""
    return (
        unicodedata.normalize("NFKC", cell)
        .strip(" \t\xa0\u200b;'\"=\x1a")
        .replace("\N{MINUS SIGN}", "-")
        .translate(_DIRECTION_MARKS)
    )


def _compact(cell: str) -> str:
    return re.sub(r"(?<=\d)[ \xa0\u202f'](?=\d{3}\b)", "", tidy(cell))


def is_missing(cell: str) -> bool:
    return tidy(cell).lower() in MISSING


def missing_codes(values: np.ndarray) -> np.ndarray:
    """Where a code stands for a missing value. A signal that comes near that number may truly reach it."""
    coded = np.isin(values, MISSING_CODES)
    return coded & (values / 2 < np.fmin.reduce(values[~coded], initial=0))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_compact(cell)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the cells prove to be the decimal one, if they do."""
    for cell in map(_compact, cells):
        marks = re.findall("[.,]", cell)
        if (
            marks
            and marks.count(marks[-1]) == 1
            and _NUMBER.fullmatch(cell)
            and not _GROUPED[marks[-1]].fullmatch(cell)
        ):
            return marks[-1]
    return None


def to_number(cell: str, mark: str | None) -> float:
    """`mark` decides what '1,234' and '1.234' mean. Raises ValueError with the reason."""
    text = _compact(cell)
    if text.lower() in MISSING:
        return np.nan
    if not _NUMBER.fullmatch(text):
        raise ValueError("is not a number")
    if mark is None and _GROUPED[","].fullmatch(text) and text.count(",") == 1:
        raise AmbiguousNumberError(
            "may have a decimal comma or a thousands separator: save it without thousands separators"
        )
    own = decimal_mark([text]) or mark or "."
    whole, _, fraction = text.partition(own)
    other = "," if own == "." else "."
    if other in fraction or own in fraction or (other in whole and not _GROUPED[other].fullmatch(whole)):
        raise ValueError("is not a number")
    return float(whole.replace(other, "") + "." * bool(fraction) + fraction)


def to_numbers(cells: Sequence[str], mark: str | None) -> np.ndarray:
    try:
        if mark != ",":
            return np.array(cells, float)
        if "." not in "".join(cells):
            return np.array([cell.replace(",", ".") for cell in cells], float)
    except ValueError:
        pass
    return np.array([to_number(cell, mark) for cell in cells])
