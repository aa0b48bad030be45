"""Parse many decimal numbers at once. As whole numbers over a power of ten, they take a third of the usual time."""

from typing import NamedTuple

import numpy as np

_POINT = ord(".")
_MINUS = ord("-")
_ZERO = ord("0")
_HIGHEST_DIGIT = 9
_MOST_DECIMALS = 22  # up to which a power of ten is an exact float
_EXACT_BELOW = 2**53  # as is a whole number
_LARGEST_WHOLE = 2**63 - 2  # a longer one is cut off beyond this
_POWERS = 10.0 ** np.arange(_MOST_DECIMALS + 1)


class UntidyError(Exception):
    """The table needs the reader that goes cell by cell."""


class Cells(NamedTuple):
    """Whole lines of a table."""

    characters: np.ndarray  # uint8
    ends: np.ndarray  # (lines, columns): where the separator or line feed after each cell is
    lengths: np.ndarray


def parse_numbers(cells: Cells, separator: bytes, is_number: np.ndarray) -> np.ndarray:
    """Return (lines, numeric columns), with NaN for an empty cell."""
    characters = cells.characters
    lengths = cells.lengths.ravel()
    ends = cells.ends.ravel()
    if not is_number.all():
        characters, lengths = _only(characters, lengths, np.tile(is_number, len(cells.ends)))
        ends = np.cumsum(lengths + 1) - 1
    shape = (len(cells.ends), -1)
    is_odd = _are_odd(characters, lengths, ends)
    if not is_odd.any():
        return _plain_numbers(characters, lengths.reshape(shape), ends.reshape(shape), separator)
    values = np.empty(len(lengths))
    values[is_odd] = _any_numbers(_only(characters, lengths, is_odd)[0], separator)
    if not is_odd.all():
        characters, lengths = _only(characters, lengths, ~is_odd)
        ends = np.cumsum(lengths + 1) - 1
        values[~is_odd] = _plain_numbers(characters, lengths[:, None], ends[:, None], separator).ravel()
    return values.reshape(shape)


def _only(characters: np.ndarray, lengths: np.ndarray, is_kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return characters[np.repeat(is_kept, lengths + 1)], lengths[is_kept]


def _are_odd(characters: np.ndarray, lengths: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Tell of each cell whether it is anything but digits and points, after at most a minus, and ending in a digit."""
    is_other = _are_no_digits(characters) & (characters != _POINT)
    starts = ends - lengths
    is_odd = _are_no_digits(characters.take(ends - 1)) | (lengths > _MOST_DECIMALS)
    is_negative = characters.take(starts) == _MINUS
    if np.count_nonzero(is_other) > len(ends) + np.count_nonzero(is_negative):
        is_other[ends] = False
        is_other[starts[is_negative]] = False
        is_odd[np.searchsorted(ends, np.flatnonzero(is_other))] = True
    return is_odd


def _are_no_digits(characters: np.ndarray) -> np.ndarray:
    return characters - np.uint8(_ZERO) > _HIGHEST_DIGIT  # a lower character wraps round


def _plain_numbers(characters: np.ndarray, lengths: np.ndarray, ends: np.ndarray, separator: bytes) -> np.ndarray:
    """Parse cells that are not odd, in the shape of `ends`."""
    decimals = _decimals(characters == _POINT, lengths, ends)
    text = characters[:-1].tobytes().translate(bytes.maketrans(separator + b"\n", b",,"), b".")
    wholes = np.fromstring(text, np.int64, sep=",").reshape(ends.shape)
    largest = max(-int(wholes.min()), int(wholes.max()))
    if largest < _EXACT_BELOW:
        return wholes / _POWERS[decimals]
    if largest > _LARGEST_WHOLE:
        return _any_numbers(characters, separator).reshape(ends.shape)
    # With 16 digits or more, rounding twice may change the last bit of one number in thousands.
    return (wholes.astype(np.longdouble) / _POWERS[decimals]).astype(float)


def _decimals(is_point: np.ndarray, lengths: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Count the digits after each cell's point: in one row, if every line has as many as the first."""
    of_first = _each_cells_decimals(np.flatnonzero(is_point[: ends[0, -1]]), ends[0])
    with_point = np.flatnonzero(of_first)
    if np.count_nonzero(is_point) == len(ends) * len(with_point) and all(
        lengths[:, place].min() > of_first[place] and is_point.take(ends[:, place] - (of_first[place] + 1)).all()
        for place in with_point
    ):
        return of_first
    return _each_cells_decimals(np.flatnonzero(is_point), ends.ravel()).reshape(ends.shape)


def _each_cells_decimals(points: np.ndarray, ends: np.ndarray) -> np.ndarray:
    has_one_each = len(points) == len(ends) and (points < ends).all() and (points[1:] > ends[:-1]).all()
    if has_one_each:
        return ends - points - 1
    cells = np.searchsorted(ends, points)
    if (np.diff(cells) == 0).any():
        raise UntidyError
    decimals = np.zeros(len(ends), int)
    decimals[cells] = ends[cells] - points - 1
    return decimals


def _any_numbers(characters: np.ndarray, separator: bytes) -> np.ndarray:
    joined = characters[:-1].tobytes().replace(b"\n", separator)
    if b"_" in joined or b"inf" in joined.lower():  # Python takes these, but in a last line they are a footer
        raise UntidyError
    texts = joined.split(separator)
    try:
        return np.fromiter(map(float, [text or b"nan" for text in texts]), float, len(texts))
    except ValueError as error:
        raise UntidyError from error
