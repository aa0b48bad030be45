"""Turn cells into numbers, whichever decimal mark they use."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "!"}  # an AD8232 prints ! for leads off
# Numbers that loggers and statistics packages write in place of a missing value.
MISSING_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32767, -32768)
_DIRECTION_MARKS = dict.fromkeys([0x200E, 0x200F, 0x061C])  # before a minus sign in Hebrew and Arabic
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
# For each mark, a whole number whose thousands it parts, such as 1,234,567.
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


class AmbiguousNumberError(ValueError):
    """A number such as '1,234' is not garbled, but can be read in two ways."""


def tidy(cell: str) -> str:
    """Return a cell in plain characters, without a spreadsheet's quoting or the ';' that ends WISDM's lines."""
    text = unicodedata.normalize("NFKC", cell).strip(" \t\xa0\u200b;'\"=\x1a")
    return text.replace("\N{MINUS SIGN}", "-").translate(_DIRECTION_MARKS)


def _compact(cell: str) -> str:
    """Tidy a cell, and drop the spaces or apostrophes between thousands, as in 1 234 or 1'234."""
    return re.sub(r"(?<=\d)[ \xa0\u202f'](?=\d{3}\b)", "", tidy(cell))


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty, or holds a word such as NaN."""
    return tidy(cell).lower() in MISSING


def missing_codes(values: np.ndarray) -> np.ndarray:
    """Mark the values that are a code for a missing one.

    A signal whose other values come half as far below zero may truly reach that number, and keeps it.
    """
    is_code = values <= max(MISSING_CODES)
    if not is_code.any():
        return is_code
    is_code[is_code] = np.isin(values[is_code], MISSING_CODES)
    lowest_other = np.fmin.reduce(values[~is_code], initial=0)
    return is_code & (values / 2 < lowest_other)


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(_compact(cell)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark that the cells prove to be the decimal one, or None if none does.

    A number proves it if its last mark occurs only once, and cannot be parting thousands.
    """
    for text in map(_compact, cells):
        marks = re.findall("[.,]", text)
        if not marks or not _NUMBER.fullmatch(text):
            continue
        last_mark = marks[-1]
        if marks.count(last_mark) == 1 and not _GROUPED[last_mark].fullmatch(text):
            return last_mark
    return None


def to_number(cell: str, mark: str | None) -> float:
    """Parse a cell, giving NaN if its value is missing, or raise ValueError with the reason.

    `mark` is the column's decimal mark, which decides what '1,234' and '1.234' mean.
    """
    text = _compact(cell)
    if text.lower() in MISSING:
        return np.nan
    if not _NUMBER.fullmatch(text):
        raise ValueError("is not a number")
    if mark is None and _GROUPED[","].fullmatch(text) and text.count(",") == 1:
        raise AmbiguousNumberError(
            "may have a decimal comma or a thousands separator: save it without thousands separators"
        )
    decimal = decimal_mark([text]) or mark or "."
    thousands = "," if decimal == "." else "."
    whole, _, fraction = text.partition(decimal)
    has_mark_in_fraction = decimal in fraction or thousands in fraction
    is_wrongly_grouped = thousands in whole and not _GROUPED[thousands].fullmatch(whole)
    if has_mark_in_fraction or is_wrongly_grouped:
        raise ValueError("is not a number")
    whole = whole.replace(thousands, "")
    return float(f"{whole}.{fraction}" if fraction else whole)


def to_numbers(cells: Sequence[str], mark: str | None) -> np.ndarray:
    """Parse many cells with this decimal mark, or raise ValueError if any is no number."""
    try:  # NumPy is far quicker, where all the cells are plain
        if mark != ",":
            return np.array(cells, float)
        if "." not in "".join(cells):
            return np.array([cell.replace(",", ".") for cell in cells], float)
    except ValueError:
        pass
    return np.array([to_number(cell, mark) for cell in cells])
