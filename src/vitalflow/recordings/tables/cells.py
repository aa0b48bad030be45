"""A CSV, TSV, TXT or xlsx file as numbered rows of text cells."""

import codecs
import csv
import logging
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings.tables.labels import is_metadata
from vitalflow.recordings.tables.lists import is_lone_list_column, names_intervals

log = logging.getLogger(__name__)
Row = tuple[int, list[str]]  # line number and cells
HEAD_LINES = 400
MAX_TEXT_BYTES = 50 << 30
MAX_XLSX_BYTES = 2 << 30  # unpacked
MAX_LINE_CHARACTERS = 1 << 20
MAX_ONE_LINE_BYTES = 32 << 20
_BLANK = " \t\xa0\x1a;,"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_rows(path: Path) -> Iterator[Row]:
    """Every row that is not blank."""
    rows = _workbook_rows(path) if _is_workbook(path) else _text_rows(path)
    return (row for row in rows if "".join(row[1]).strip(_BLANK))


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Every line that is not blank, unsplit, with its number."""
    if _is_workbook(path):
        yield from ((number, ",".join(cells).rstrip(",")) for number, cells in read_rows(path))
        return
    with path.open(encoding=_encoding(path)[0], errors="replace") as file:
        lines = (line.rstrip("\n").lstrip("\ufeff") for line in file)
        yield from ((number, line) for number, line in enumerate(lines, 1) if line.strip(_BLANK))


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def _encoding(path: Path) -> tuple[str, str]:
    """Its name, and a warning if it is in doubt."""
    with path.open("rb") as file:
        head = file.read(MAX_LINE_CHARACTERS)
    if path.stat().st_size > MAX_ONE_LINE_BYTES and b"\n" not in head and b"\r" not in head:
        raise InputError("not a known format, or a table with all its values on one line: put one sample in each row")
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name, ""
    for name, high_bytes, low_bytes in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes) and 0 not in low_bytes:
            return name, ""
    if len(re.findall(rb"[\0-\x08]", head[:4096])) > len(head[:4096]) // 200:  # a serial line may garble a few
        raise InputError("not a known format: export it as EDF, WFDB, WAV or a table such as CSV")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        if not head.decode(errors="ignore").isascii():
            return "utf-8-sig", "some bytes are not valid UTF-8: if names look wrong, save the file again as UTF-8"
        return "cp1252", "the text is not UTF-8 and is read as Windows-1252: if names look wrong, save it as UTF-8"
    return "utf-8-sig", ""


def _text_rows(path: Path) -> Iterator[Row]:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"the table is beyond the limit of {MAX_TEXT_BYTES >> 30} GB: convert it to EDF")
    encoding, doubt = _encoding(path)
    if doubt:
        log.warning(doubt)
    with path.open(encoding=encoding, errors="replace") as file:
        head = [line.lstrip("\ufeff") for line in islice(file, HEAD_LINES)]
        hint = re.match(r'"?sep=(.)', head[0], re.I) if head else None
        if hint:
            head[0] = "\n"
        separator = hint[1] if hint else _separator([line.rstrip("\n") for line in head if line.strip(" \t\n;,|")])
        lines: Iterator[str] = chain(head, file)
        if separator == " ":
            for number, line in enumerate(lines, 1):  # a bracketed unit stays with its name
                yield number, re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line.lstrip("# "))
        elif separator is None:
            yield from ((number, [line.strip().replace('"', "")]) for number, line in enumerate(lines, 1))
        else:
            lines = (_without_stray_quote(line) if '"' in line else line for line in lines)
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
            try:
                yield from ((reader.line_num, cells) for cells in reader)
            except csv.Error as error:
                raise InputError(
                    f"line {reader.line_num} is malformed ({error}): look for an unclosed quote"
                ) from error


def _without_stray_quote(line: str) -> str:
    """In a garbled line it would swallow the lines after it. In text it may open a cell of several lines."""
    return line.replace('"', "\ufffd") if line.count('"') % 2 and not re.search(r"[^\W\d]{3}", line) else line


def _separator(lines: list[str]) -> str | None:
    """None for a single column."""
    body = [re.sub(r'"[^"]*"', "_", line) for line in lines[len(lines) // 2 :]]

    def usual(pattern: str) -> bool:
        return 2 * sum(map(bool, map(re.compile(pattern).search, body))) > len(body)

    has_even_commas = usual(",") and len({line.count(",") for line in body}) == 1
    if len(lines) > 1 and is_lone_list_column(lines):
        return None
    headers = (line.split(",") for line in lines[: len(lines) // 2] if line.count(",") == body[0].count(","))
    if has_even_commas and any(map(names_intervals, headers)):
        return ","  # other marks part the intervals in a cell
    for separator in "\t;|":
        if usual(rf"{re.escape(separator)}\s*[^\s{separator}]") or (usual(re.escape(separator)) and not usual(",.*,")):
            return separator
    number = r"[-+]?[\d.,]*\d([eE][-+]?\d+)?"
    if usual(rf"^\s*{number}( +{number})+\s*$"):
        return " "
    if usual(r"^\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*$") and _has_decimal_commas(lines):
        return None
    return "," if usual(",") else None


def _has_decimal_commas(lines: list[str]) -> bool:
    """Is '12,345' one number or two?"""
    numeric = [bool(re.fullmatch(r"\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?\s*", line)) for line in lines]
    above = lines[: numeric.index(True)]
    if above:
        return "," not in re.sub(r'"[^"]*"', "", above[-1]) or is_metadata(above[-1])
    if any(re.search(r",0\d|^\s*-0,", line) for line in lines):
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
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state a wrong size
            sizes = [
                sum(map(any, islice(sheet.values, HEAD_LINES))) * (sheet.sheet_state == "visible")
                for sheet in book.worksheets
            ]
            sheet = book.worksheets[sizes.index(max(sizes))]
            if sum(map(bool, sizes)) > 1:
                log.warning("the workbook has several sheets: reading %r", sheet.title)
            for number, values in enumerate(sheet.values, 1):
                yield number, ["" if value is None else str(value) for value in values]
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"not a readable xlsx workbook ({error})") from error
