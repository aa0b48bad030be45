"""What Arduino's serial monitor and plotter show: '07:30:00.033 -> 338', and 'red=118000, ir=131000'."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import dropwhile

from vitalflow.recordings.devices.entry import Export, label_of
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.stated import Label, Stated

_STAMP = r"(\d\d:\d\d:\d\d[.:]\d{3}) ?-> ?"
_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_PAIR = rf"([A-Za-z][\w ()\[\]]{{0,30}}?) ?[:=]\s*({_NUMBER})(?![\d:])"
SIGNATURE = rf"^{_STAMP}|^>?{_PAIR}"


def _parsed(line: str) -> tuple[str, dict[str, str]]:
    """Its stamp, and its values by name or position. No values if anything else is on it."""
    stamp = re.match(_STAMP, line)
    rest = line[stamp.end() if stamp else 0 :].strip("> \t,;")
    if pairs := re.findall(_PAIR, rest):
        values = dict(pairs) if not re.search(r"\d", re.sub(_PAIR, "", rest)) else {}
    else:
        cells = re.split(r"[\s,;]+", rest)
        is_plain = all(re.fullmatch(_NUMBER, cell) for cell in cells)
        values = {f"channel {position}": cell for position, cell in enumerate(cells, 1)} if is_plain else {}
    return stamp[1] if stamp else "", values


def read(export: Export) -> Stated | None:
    head = [_parsed(line) for _, line in export.head]
    body = head[len(head) // 2 :]
    [(names, count)] = Counter(tuple(values) for _, values in body).most_common(1)
    is_stamped = 2 * sum(bool(stamp) for stamp, _ in body) > len(body)
    if not names or 2 * count <= len(body) or not (is_stamped or names[0] != "channel 1"):
        return None

    def rows() -> Iterator[Row]:
        parsed = ((number, line, *_parsed(line)) for number, line in export.lines_from(1))
        for number, line, stamp, values in dropwhile(lambda row: not set(names) <= set(row[3]), parsed):  # greetings
            garbled = [re.sub(_STAMP, "", line).strip() + "?" * bool(values)] * len(names)
            cells = [values[name] for name in names] if set(names) <= set(values) else garbled
            yield number, [stamp, *cells] if is_stamped else cells

    labels = [label_of(name) for name in names]
    return Stated([Label("time"), *labels] if is_stamped else labels, rows())
