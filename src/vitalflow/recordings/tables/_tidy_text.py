"""Read a large table's rows straight from their bytes, many thousands at a time, if all are plainly written.

Anything that needs judgement, such as a quote, a comment, a footer or a garbled cell, is left to the reader that goes
cell by cell. So this changes how long a table takes, and not what it holds.
"""

import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.recordings.tables._decimals import Cells, UntidyError, parse_numbers
from vitalflow.recordings.tables.cells import Row, _guess_encoding, _is_workbook
from vitalflow.recordings.tables.column import Column

_LEAST_BYTES = 1 << 16  # a smaller file is read soon enough either way
_CHUNK_BYTES = 1 << 18  # its arrays then stay in the processor's cache
_THREADS = 2
_WIDEST_CELL = 64
_NEWLINE = ord("\n")
_ISO_STAMP = re.compile(rb"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,9})?\0*")
_ALL_DIGITS_ALIKE = bytes.maketrans(b"0123456789", b"0" * 10)


class _Dialect(NamedTuple):
    separator: bytes
    has_decimal_commas: bool


class _Parsed(NamedTuple):
    cells: Cells
    numbers: np.ndarray  # (numeric columns, lines)


def fill_columns(path: Path, first: Row, columns: list[Column]) -> bool:
    """Append all rows to empty columns, from the first row of data on. If that fails, the columns are spoilt."""
    if path.stat().st_size < _LEAST_BYTES or _is_workbook(path) or _guess_encoding(path).name != "utf-8-sig":
        return False
    line, cells = first
    try:
        with path.open("rb") as file:
            above = [file.readline() for _ in range(line - 1)]
            start = file.tell()
            dialect = _dialect_of(file.readline(), cells, columns)
            if any(b"\r" in text.rstrip(b"\r\n") for text in above):  # a lone one ends a line too
                return False
            file.seek(start)
            pieces = iter(lambda: file.read(_CHUNK_BYTES) + file.readline(_CHUNK_BYTES), b"")
            _append_chunks(_chunks(pieces), dialect, columns)
    except UntidyError:
        return False
    return True


def _dialect_of(line: bytes, cells: list[str], columns: list[Column]) -> _Dialect:
    """Find the separator that gives the first row as the other reader has split it."""
    numeric = [column for column in columns if column.kind == "number"]
    with_commas = {column._mark == "," for column in numeric}
    if len(cells) != len(columns) or len(with_commas) != 1 or any(column._unit_in_cells for column in numeric):
        raise UntidyError
    for separator in ";\t,":
        if [cell.lstrip(" ") for cell in line.decode(errors="replace").rstrip("\r\n").split(separator)] == cells:
            return _Dialect(separator.encode(), with_commas.pop())
    raise UntidyError


def _chunks(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Yield whole lines that each end in a bare line feed, without any blank ones at the file's end."""
    piece = next(pieces, b"")
    while piece:
        following = next(pieces, b"")
        chunk = piece if following else piece.rstrip(b"\r\n") + b"\n"
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n")
        if not chunk.endswith(b"\n") or any(mark in chunk for mark in (b"\r", b'"', b"#", b"\0")):
            raise UntidyError
        if chunk != b"\n":
            yield chunk
        piece = following


def _append_chunks(chunks: Iterator[bytes], dialect: _Dialect, columns: list[Column]) -> None:
    """Parse the numbers of the next chunks on other threads, while those of one are stored."""
    is_number = np.array([column.kind == "number" for column in columns])
    with ThreadPoolExecutor(_THREADS) as pool:
        waiting: deque[Future[_Parsed]] = deque()
        for chunk in chunks:
            waiting.append(pool.submit(_parsed, chunk, dialect, is_number))
            if len(waiting) > _THREADS:
                _append(waiting.popleft().result(), columns)
        for parsing in waiting:
            _append(parsing.result(), columns)


def _parsed(chunk: bytes, dialect: _Dialect, is_number: np.ndarray) -> _Parsed:
    if dialect.has_decimal_commas:
        if b"." in chunk or not is_number.all():
            raise UntidyError
        chunk = chunk.replace(b",", b".")
    cells = _cells_of(chunk, dialect.separator, len(is_number))
    return _Parsed(cells, np.ascontiguousarray(parse_numbers(cells, dialect.separator, is_number).T))


def _append(parsed: _Parsed, columns: list[Column]) -> None:
    numbers = iter(parsed.numbers)
    for place, column in enumerate(columns):
        if column.kind == "number":
            column._store(column._as_measured(next(numbers)))
        else:
            texts = _texts_of(parsed.cells, place)
            column._store(_stamps_s(texts, column) if column.kind == "stamp" else _categories(texts, column))


def _cells_of(chunk: bytes, separator: bytes, width: int) -> Cells:
    """Find where each cell ends, if every line has as many as the table is wide, and none is blank."""
    characters = np.frombuffer(chunk, np.uint8)
    is_newline = characters == _NEWLINE
    ends = np.flatnonzero(is_newline | (characters == separator[0]))
    lines = np.count_nonzero(is_newline)
    if len(ends) != lines * width or not is_newline[ends[width - 1 :: width]].all():
        raise UntidyError
    in_turn = ends.copy()
    in_turn[1:] -= ends[:-1] + 1
    lengths = in_turn.reshape(lines, width)
    if lengths.min() == 0 and lengths.max(axis=1).min() == 0:
        raise UntidyError
    return Cells(characters, ends.reshape(lines, width), lengths)


def _texts_of(cells: Cells, place: int) -> np.ndarray:
    """Return a column's cells as strings of bytes."""
    lengths = cells.lengths[:, place]
    width = max(int(lengths.max()), 1)
    if width > _WIDEST_CELL:
        raise UntidyError
    texts = sliding_window_view(np.pad(cells.characters, (0, width)), width)[cells.ends[:, place] - lengths]
    if lengths.min() < width:
        texts *= np.arange(width) < lengths[:, None]
    return texts.view(f"S{width}").ravel()


def _stamps_s(texts: np.ndarray, column: Column) -> np.ndarray:
    """Read dates with times as ISO 8601 writes them, without a zone."""
    forms = np.frombuffer(texts.tobytes().translate(_ALL_DIGITS_ALIKE), texts.dtype)
    distinct_forms = np.unique(forms[_where_new(forms)]).tolist()
    if not column.stamps.has_date or not all(map(_ISO_STAMP.fullmatch, distinct_forms)):
        raise UntidyError
    try:
        return texts.astype("datetime64[us]").astype(np.int64) / 1e6
    except ValueError as error:
        raise UntidyError from error


def _categories(texts: np.ndarray, column: Column) -> np.ndarray:
    changes = _where_new(texts)
    codes = [column._category(text.decode(errors="replace")) for text in texts[changes].tolist()]
    return np.repeat(np.array(codes, float), np.diff(changes, append=len(texts)))


def _where_new(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))
