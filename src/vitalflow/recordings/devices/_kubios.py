"""Read the RR intervals at the end of the report that Kubios HRV saves as text or CSV."""

import logging
import re
from collections.abc import Iterator
from itertools import dropwhile

from vitalflow.errors import InputError
from vitalflow.recordings.devices.entry import Export
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.numbers import is_missing
from vitalflow.recordings.tables.stated import Label, Stated

log = logging.getLogger(__name__)
SIGNATURE = r"\A\W*HRV ANALYSIS RESULTS|^\W*RR INTERVAL DATA and SPECTRUM"
_HEADER = re.compile(r"\bTime\W*?([,;\t])\W*RR interval")  # its group is the separator


def report(export: Export) -> Stated:
    """Read the intervals of every *sample*, which is Kubios' word for a stretch that was analysed.

    Each sample has columns of times and intervals, beside those of its spectra.
    """
    lines = dropwhile(lambda line: not _HEADER.search(line[1]), export.lines_from(1))
    _, header = next(lines, (0, ""))
    found = _HEADER.search(header)
    if not found:
        raise InputError("it holds results and no RR intervals: name the recording, or Kubios' MAT file")
    rows = _split(lines, separator=found[1])
    names = [cell.strip('" ') for cell in header.split(found[1])]
    positions = [position for position, name in enumerate(names) if name == "RR interval"]
    if len(positions) > 1:
        log.warning("the report's %d samples are analysed as one recording, with gaps between them", len(positions))
    _, units = next(rows)
    time_unit, interval_unit = (unit.strip("()") for unit in units[positions[0] - 1 : positions[0] + 1])

    data_rows = list(rows)
    beats = [
        (line, cells[position - 1 : position + 1])
        for position in positions
        for line, cells in data_rows
        if position < len(cells) and not is_missing(cells[position])  # a spectrum may be longer
    ]
    return Stated([Label("time", time_unit), Label("RR", interval_unit)], beats)


def _split(lines: Iterator[tuple[int, str]], separator: str) -> Iterator[Row]:
    for line, text in lines:
        yield line, [cell.strip('" ') for cell in text.split(separator)]
