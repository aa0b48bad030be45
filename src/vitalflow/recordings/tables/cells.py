"""Read a CSV, TSV, TXT or xlsx file as numbered rows of text cells."""

import codecs
import csv
import logging
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from vitalflow.errors import InputError
from vitalflow.recordings.tables.labels import is_metadata
from vitalflow.recordings.tables.lists import is_lone_list_column, names_intervals

log = logging.getLogger(__name__)
Row = tuple[int, list[str]]  # line number and cells
HEAD_LINES = 400  # from which the separator and the layout are guessed
MAX_TEXT_BYTES = 50 << 30
MAX_XLSX_BYTES = 2 << 30  # unpacked
# A file larger than MAX_ONE_LINE_BYTES is refused if it has no line break within MAX_LINE_CHARACTERS of its start.
MAX_LINE_CHARACTERS = 1 << 20
MAX_ONE_LINE_BYTES = 32 << 20
_BLANK = " \t\xa0\x1a\0;,"  # a row of nothing else is empty; 0x1a ends a DOS file, and zeros pad a logger's
_ZERO_SHARE_OF_UTF16 = 0.9  # a table is mostly ASCII, whose high bytes in UTF-16 are zero
_PROBED_BYTES = 4096  # that are searched for control characters, to tell text from binary data
_BYTES_PER_CONTROL = 200  # text may have one control character in so many bytes: a serial line garbles a few
_ZIP_START = b"PK\3\4"
_SPACED_CELL = r"\S+(?: [(\[][^)\]]*[)\]])?"  # a bracketed unit stays with its name
_NUMBER = r"[-+]?[\d.,]*\d([eE][-+]?\d+)?"
# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class _Encoding(NamedTuple):
    name: str
    doubt: str = ""  # a warning, where it is a guess


def read_rows(path: Path) -> Iterator[Row]:
    """Yield every row that is not blank."""
    rows = _workbook_rows(path) if _is_workbook(path) else _text_rows(path)
    return ((line, cells) for line, cells in rows if "".join(cells).strip(_BLANK))


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Yield the number and unsplit text of every line that is not blank."""
    if _is_workbook(path):
        for number, cells in read_rows(path):
            yield number, ",".join(cells).rstrip(",")
        return
    with path.open(encoding=_guess_encoding(path).name, errors="replace") as file:
        for number, line in enumerate(file, 1):
            text = line.rstrip("\n").lstrip("\ufeff")
            if text.strip(_BLANK):
                yield number, text


def _is_workbook(path: Path) -> bool:
    """Tell whether a file is a zip archive, whatever its name. Any but a workbook has been refused before."""
    with path.open("rb") as file:
        start = file.read(len(_ZIP_START))
    return start == _ZIP_START or (start.startswith(b"PK") and path.suffix.lower() in (".xlsx", ".xlsm"))


def _guess_encoding(path: Path) -> _Encoding:
    """Guess a text's encoding from its start, and refuse a file that is no text."""
    with path.open("rb") as file:
        head = file.read(MAX_LINE_CHARACTERS)
    if path.stat().st_size > MAX_ONE_LINE_BYTES and b"\n" not in head and b"\r" not in head:
        raise InputError("not a known format, or a table with all its values on one line: put one sample in each row")
    if wide_encoding := _wide_encoding(head):
        return _Encoding(wide_encoding)
    probe = _without_padding(head[:_PROBED_BYTES])
    if len(re.findall(rb"[\0-\x08]", probe)) > len(probe) // _BYTES_PER_CONTROL:
        raise InputError("not a known format: export it as EDF, WFDB, WAV or a table such as CSV")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)  # which lets the head end within a character
    except UnicodeDecodeError:
        is_partly_utf8 = not head.decode(errors="ignore").isascii()
        if is_partly_utf8:
            doubt = "some bytes are not valid UTF-8: if names look wrong, save the file again as UTF-8"
            return _Encoding("utf-8-sig", doubt)
        doubt = "the text is not UTF-8 and is read as Windows-1252: if names look wrong, save it as UTF-8"
        return _Encoding("cp1252", doubt)
    return _Encoding("utf-8-sig")


def _without_padding(probe: bytes) -> bytes:
    """Remove the runs of zeros with which a program fills a field or a file, if the rest is lines of text."""
    rest = re.sub(rb"\0+(?![^\0\r\n,;])", b"", probe)
    is_text = b"\n" in rest and not re.search(rb"[\0-\x08\x0e-\x19]", rest)
    return rest if is_text else probe


def _wide_encoding(head: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32 by its byte-order mark, or UTF-16 by every other byte being zero."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return name
    even_bytes = head[::2]
    odd_bytes = head[1::2]
    for name, high_bytes, low_bytes in (("utf-16-le", odd_bytes, even_bytes), ("utf-16-be", even_bytes, odd_bytes)):
        if high_bytes.count(0) > _ZERO_SHARE_OF_UTF16 * len(high_bytes) and 0 not in low_bytes:
            return name
    return None


def _text_rows(path: Path) -> Iterator[Row]:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"the table is beyond the limit of {MAX_TEXT_BYTES >> 30} GB: convert it to EDF")
    encoding = _guess_encoding(path)
    if encoding.doubt:
        log.warning(encoding.doubt)
    with path.open(encoding=encoding.name, errors="replace") as file:
        head = [line.lstrip("\ufeff") for line in islice(file, HEAD_LINES)]
        excel_hint = re.match(r'"?sep=(.)', head[0], re.I) if head else None
        separator: str | None
        if excel_hint:
            separator = excel_hint[1]
            head[0] = "\n"  # blanked and not dropped, so that the lines keep their numbers
        else:
            separator = _guess_separator([line.rstrip("\n") for line in head if line.strip(" \t\n;,|")])
        yield from _split_lines(chain(head, file), separator)


def _split_lines(lines: Iterator[str], separator: str | None) -> Iterator[Row]:
    """Split lines into numbered rows. Without a separator, each line is one cell."""
    if separator is None:
        for number, line in enumerate(lines, 1):
            yield number, [line.strip().replace('"', "")]
    elif separator == " ":
        for number, line in enumerate(lines, 1):
            yield number, re.findall(_SPACED_CELL, line.lstrip("# "))
    else:
        mended_lines = (_without_stray_quote(line) if '"' in line else line for line in lines)
        reader = csv.reader(mended_lines, delimiter=separator, skipinitialspace=separator != "\t")
        try:
            for cells in reader:
                yield reader.line_num, cells
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} is malformed ({error}): look for an unclosed quote") from error


def _without_stray_quote(line: str) -> str:
    """Spoil an unclosed quote in a garbled line of numbers, where it would swallow the lines after it.

    In a line with words it stays, since there it may open a cell of several lines.
    """
    is_unclosed = line.count('"') % 2 == 1
    if is_unclosed and not re.search(r"[^\W\d]{3}", line):  # three letters in a row make a word
        return line.replace('"', "\N{REPLACEMENT CHARACTER}")
    return line


def _guess_separator(lines: list[str]) -> str | None:
    """Guess the separator from a table's first lines that are not blank. Return None for a single column."""
    middle = len(lines) // 2
    # The later half is past any titles. What stands in quotes separates nothing.
    body = [re.sub(r'"[^"]*"', "_", line) for line in lines[middle:]]

    def most_have(pattern: str) -> bool:
        search = re.compile(pattern).search
        return 2 * sum(1 for line in body if search(line)) > len(body)

    if len(lines) > 1 and is_lone_list_column(lines):
        return None
    if most_have(",") and _has_intervals_between_commas(lines[:middle], body):
        return ","  # other marks part the intervals in a cell
    for separator in "\t;|":
        escaped = re.escape(separator)
        comes_before_a_value = most_have(rf"{escaped}\s*[^\s{separator}]")
        # One that only ends the lines does not count if commas part their values.
        if comes_before_a_value or (most_have(escaped) and not most_have(",.*,")):
            return separator
    if most_have(rf"^\s*{_NUMBER}( +{_NUMBER})+\s*$"):
        return " "
    if most_have(r"^\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*$") and _has_decimal_commas(lines):
        return None
    return "," if most_have(",") else None


def _has_intervals_between_commas(top: list[str], body: list[str]) -> bool:
    """Tell whether all of the body has as many commas as a header in `top` that names a column of RR intervals."""
    comma_counts = {line.count(",") for line in body}
    if len(comma_counts) != 1:
        return False
    return any(names_intervals(line.split(",")) for line in top if line.count(",") in comma_counts)


def _has_decimal_commas(lines: list[str]) -> bool:
    """Tell whether lines such as '12,345' hold one number each, and not two."""
    is_numeric = [bool(re.fullmatch(r"\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?\s*", line)) for line in lines]
    first_numeric = is_numeric.index(True)
    if first_numeric > 0:
        line_above = lines[first_numeric - 1]
        names_one_column = "," not in re.sub(r'"[^"]*"', "", line_above)
        return names_one_column or is_metadata(line_above)
    if any(re.search(r",0\d|^\s*-0,", line) for line in lines):  # nobody writes a whole number as 05 or -0
        return True
    log.warning("reading values such as %r as two columns: if that comma is a decimal mark, add a header", lines[0])
    return False


def _workbook_rows(path: Path) -> Iterator[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            unpacked_bytes = sum(entry.file_size for entry in archive.infolist())
        if unpacked_bytes > MAX_XLSX_BYTES:
            raise InputError(f"it unpacks beyond the limit of {MAX_XLSX_BYTES >> 30} GB")
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet = _fullest_sheet(book.worksheets)
            for number, values in enumerate(sheet.values, 1):
                yield number, ["" if value is None else str(value) for value in values]
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"not a readable xlsx workbook ({error})") from error


def _fullest_sheet(sheets: list[Any]) -> Any:
    """Choose the visible sheet that has the most filled rows at its top."""
    sizes = []
    for sheet in sheets:
        sheet.reset_dimensions()  # some writers state a wrong size
        filled_rows = sum(any(values) for values in islice(sheet.values, HEAD_LINES))
        sizes.append(filled_rows if sheet.sheet_state == "visible" else 0)
    fullest = sheets[sizes.index(max(sizes))]
    if sum(size > 0 for size in sizes) > 1:
        log.warning("the workbook has several sheets: reading %r", fullest.title)
    return fullest
