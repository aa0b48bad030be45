"""Read what Arduino's serial monitor and plotter show: '07:30:00.033 -> 338', and 'red=118000, ir=131000'."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from vitalflow.recordings.devices.entry import Export, label_of
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.stated import Label, Stated

_STAMP = r"(\d\d:\d\d:\d\d[.:]\d{3}) ?-> ?"
_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_PAIR = rf"([A-Za-z][\w ()\[\]]{{0,30}}?) ?[:=]\s*({_NUMBER})(?![\d:])"  # a name and its value
SIGNATURE = rf"^{_STAMP}|^>?{_PAIR}"


class _Line(NamedTuple):
    stamp: str  # empty if it has none
    values: dict[str, str]  # by name, or as 'channel 1' and so on; empty if anything else is on the line


def _parse(line: str) -> _Line:
    stamp = re.match(_STAMP, line)
    if not stamp:
        return _Line("", _values(line))
    return _Line(stamp[1], _values(line[stamp.end() :]))


def _values(text: str) -> dict[str, str]:
    """Return the values of a line that holds only named numbers, or only bare ones. Any other line has none."""
    text = text.strip("> \t,;")
    if pairs := re.findall(_PAIR, text):
        has_stray_digits = re.search(r"\d", re.sub(_PAIR, "", text))
        return {} if has_stray_digits else dict(pairs)
    cells = re.split(r"[\s,;]+", text)
    if not all(re.fullmatch(_NUMBER, cell) for cell in cells):
        return {}
    return {f"channel {position}": cell for position, cell in enumerate(cells, 1)}


def read(export: Export) -> Stated | None:
    """Read lines that mostly have the same values, with stamps or names. Return None for anything else."""
    later_half = export.head[len(export.head) // 2 :]  # past the sketch's greetings
    body = [_parse(line) for _, line in later_half]
    [(names, count)] = Counter(tuple(line.values) for line in body).most_common(1)
    if not names or 2 * count <= len(body):
        return None
    is_stamped = 2 * sum(bool(line.stamp) for line in body) > len(body)
    if not is_stamped and names[0] == "channel 1":  # bare numbers are an ordinary table
        return None
    labels = [label_of(name) for name in names]
    if is_stamped:
        labels.insert(0, Label("time"))
    return Stated(labels, _rows(export, names, is_stamped))


def _rows(export: Export, names: tuple[str, ...], is_stamped: bool) -> Iterator[Row]:
    """Yield a row for each line, from the first that has all the values."""
    wanted = set(names)
    has_begun = False
    for number, text in export.lines_from(1):
        stamp, values = _parse(text)
        if wanted <= values.keys():
            has_begun = True
            cells = [values[name] for name in names]
        elif has_begun:
            # Every cell gets the line's text, for the warning. The '?' keeps a part of the values from being a number.
            garbled = re.sub(_STAMP, "", text).strip() + ("?" if values else "")
            cells = [garbled] * len(names)
        else:
            continue
        yield number, [stamp, *cells] if is_stamped else cells
