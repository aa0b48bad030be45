"""Read the tables of research wristbands.

A reader takes an `Export`, the file, whose `value` and `line_of` search its first lines for a pattern. It returns a
`Stated`: a label for each column (None leaves one out), the unparsed rows, and perhaps the rate in Hz and the start.
"""

import re
from datetime import timedelta
from itertools import chain, islice

from vitalflow.recordings.devices.entry import Export, label_of, number
from vitalflow.recordings.tables.layout import filled_width
from vitalflow.recordings.tables.numbers import is_number
from vitalflow.recordings.tables.stamps import EPOCH, is_stamp, moment_of
from vitalflow.recordings.tables.stated import Label, Stated

_EDA_OR_TEMP = [Label("EDA or TEMP")]
# An Empatica file does not name its signal, but its number of columns and its rate in Hz tell.
_EMPATICA = {
    (3, 32): [Label(axis, "g", scale=1 / 64) for axis in "xyz"],
    (1, 64): [Label("BVP")],
    (1, 1): [Label("HR", "bpm")],
    (1, 4): _EDA_OR_TEMP,
}
# The columns of ActiGraph's counts in order, each with the bit of the mode that turns it on.
_COUNT_COLUMNS = {"counts 1": 0, "counts 2": 4, "counts 3": 8, "steps per epoch": 1, "heart rate": 2, "lux": 16}
_AXES = 3
_AX6_COLUMNS = 7  # the time, and three axes each of acceleration and rotation


def empatica(export: Export) -> Stated | None:
    """Read an E4's file, or return None if it is none.

    Its rows give the start in UTC, the rate, and then samples. IBI.csv gives the start, and then a row for each beat.
    """
    top = [cells[: filled_width(cells)] for _, cells in islice(export.rows_from(1), 2)]
    if len(top) < 2:
        return None
    starts, rates = map(_split_if_whole, top)  # each has a cell for each column
    start = moment_of(starts[0]) if is_stamp(starts[0]) else EPOCH + timedelta(seconds=number(starts[0]))
    second_line, _ = export.head[1]
    if starts[-1].strip() == "IBI":
        return Stated([Label("time", "s"), Label("IBI", "s")], export.rows_from(second_line), start=start)
    has_one_start = len({cell.strip() for cell in starts}) <= 1
    if not has_one_start or not all(map(is_number, rates)):
        return None
    fs = number(rates[0])
    labels = _EMPATICA.get((len(rates), int(fs)))
    if not labels:
        return None
    file_name = export.original.name
    if labels == _EDA_OR_TEMP and file_name.upper().startswith(("EDA", "TEMP")):  # only the name tells these apart
        labels = [Label(file_name.partition(".")[0])]
    return Stated(labels, export.rows_from(second_line + 1), fs, start)


def _split_if_whole(cells: list[str]) -> list[str]:
    """Split a row that was read as a single cell, except at a decimal comma before zeros, as in '64,000000'."""
    return re.split(r"[,;\t] ?(?!0+\b)", cells[0]) if len(cells) == 1 else cells


def actigraph(export: Export) -> Stated:
    """Read ActiLife's export: raw acceleration in g, or counts for each epoch (a fixed number of seconds)."""
    date_format = export.value(r"date format (\S+)").lower()  # such as dd/mm/yyyy
    date_order = "".join(dict.fromkeys(re.findall("[dmy]", date_format)))
    start = moment_of(f"{export.value(r'Start Date(.*)')} {export.value(r'Start Time(.*)')}", date_order)

    closing_dashes = export.line_of(r"^\W?-{20,}\W*$")
    rows = export.rows_from(closing_dashes + 1)
    first_line, first_cells = next(rows)
    has_header = not any(is_number(cell) or is_stamp(cell) for cell in first_cells)
    if not has_header:
        rows = chain([(first_line, first_cells)], rows)

    period = export.value(r"(?i)(?:Period|hh:mm:ss).*?(\d+:\d+:\d+)")  # of an epoch, a cycle or a window, by version
    hours, minutes, seconds = map(int, (period or "0:0:0").split(":"))
    epoch_s = 3600 * hours + 60 * minutes + seconds  # 0 in a raw file
    if epoch_s:
        names = first_cells if has_header else _count_names(export, first_cells)
        if not has_header:  # two columns of whole numbers look like one with decimal commas
            rows = ((line, cells[0].split(",") if len(cells) == 1 else cells) for line, cells in rows)
        return Stated([_count_label(name) for name in names], rows, 1 / epoch_s, start, dates=date_order)
    fs = number(export.value(r"at (\d+) ?Hz"))
    return Stated(_raw_actigraph_labels(first_cells, has_header), rows, fs, start)


def _count_names(export: Export, first_cells: list[str]) -> list[str]:
    """Name the columns of an epoch file without a header: any of dates and times, and those that its mode turns on."""
    mode = int(number(export.value(r"Mode ?= ?(\d+)")))
    stamps = ["time" for cell in first_cells if is_stamp(cell) and not is_number(cell)]
    return stamps + [name for name, bit in _COUNT_COLUMNS.items() if mode & bit == bit]


def _count_label(name: str) -> Label | None:
    return Label("Steps", measures="steps per epoch") if name.strip() == "Steps" else label_of(name)


def _raw_actigraph_labels(first_cells: list[str], has_header: bool) -> list[Label | None]:
    """Label the columns that the header names as axes of acceleration, or else the last three."""
    if has_header:
        names = [cell.strip() for cell in first_cells]
        labels = [Label(name, "g") if re.search(r"(?i)acc.*\b[xyz]$", name) else None for name in names]
        if any(labels):
            return labels
    left_out = [None] * (filled_width(first_cells) - _AXES)  # the time, which the rate and start already give
    return [*left_out, *(Label(f"Accelerometer {axis}", "g") for axis in "XYZ")]


def axivity(export: Export) -> Stated:
    """Read OmGui's export, which has no header: the time, the acceleration, and on an AX6 the gyroscope."""
    _, first_line = export.head[0]
    width = len(first_line.split(","))
    labels = [Label("time"), *(Label(axis, "g") for axis in "xyz")]
    if width == _AX6_COLUMNS:
        labels += [Label(f"gyroscope {axis}", "deg/s") for axis in "xyz"]
    else:
        labels += [Label(f"channel {position}") for position in range(len(labels), width)]
    return Stated(labels, export.rows_from(1))
