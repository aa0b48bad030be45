"""The tables of research wristbands."""

import re
from datetime import timedelta
from itertools import chain, islice

from vitalflow.recordings.devices.entry import Export, label_of, number
from vitalflow.recordings.tables.layout import filled_width
from vitalflow.recordings.tables.numbers import is_number
from vitalflow.recordings.tables.stamps import EPOCH, is_stamp, moment_of
from vitalflow.recordings.tables.stated import Label, Stated

# By the number of columns and the rate.
_EMPATICA = {
    (3, 32): [Label(axis, "g", scale=1 / 64) for axis in "xyz"],
    (1, 64): [Label("BVP")],
    (1, 1): [Label("HR", "bpm")],
    (1, 4): [Label("EDA or TEMP")],
}
# The columns of ActiGraph's counts in order, each with the bit of the mode that turns it on.
_COUNT_COLUMNS = {"counts 1": 0, "counts 2": 4, "counts 3": 8, "steps per epoch": 1, "heart rate": 2, "lux": 16}


def empatica(export: Export) -> Stated | None:
    """The start in UTC, then the rate, then samples; or the start, then beats."""
    top = [cells[: filled_width(cells)] for _, cells in islice(export.rows_from(1), 2)]
    if len(top) < 2:
        return None
    first, second = (re.split(r"[,;\t] ?(?!0+\b)", ",".join(cells)) if len(cells) == 1 else cells for cells in top)
    start = moment_of(first[0]) if is_stamp(first[0]) else EPOCH + timedelta(seconds=number(first[0]))
    if first[-1].strip() == "IBI":
        return Stated([Label("time", "s"), Label("IBI", "s")], export.rows_from(export.head[1][0]), start=start)
    if len({cell.strip() for cell in first}) > 1 or not all(map(is_number, second)):
        return None
    labels = _EMPATICA.get((len(second), int(number(second[0]))))
    if labels and export.original.name.upper().startswith(("EDA", "TEMP")):
        labels = [Label(export.original.name.partition(".")[0])]
    return Stated(labels, export.rows_from(export.head[1][0] + 1), number(second[0]), start) if labels else None


def actigraph(export: Export) -> Stated:
    """Raw acceleration in g, or counts for each epoch."""
    order = "".join(dict.fromkeys(re.findall("[dmy]", export.value(r"date format (\S+)").lower())))
    start = moment_of(f"{export.value(r'Start Date(.*)')} {export.value(r'Start Time(.*)')}", order)
    rows = export.rows_from(export.line_of(r"^\W?-{20,}\W*$") + 1)
    first = next(rows)
    has_header = not any(is_number(cell) or is_stamp(cell) for cell in first[1])
    rows = rows if has_header else chain([first], rows)
    hours, minutes, seconds = map(int, export.value(r"Epoch Period.*?(\d+:\d+:\d+)").split(":"))
    if epoch_s := 3600 * hours + 60 * minutes + seconds:
        mode = int(export.value(r"Mode = (\d+)"))
        names = first[1] if has_header else [name for name, bit in _COUNT_COLUMNS.items() if mode & bit == bit]
        return Stated(list(map(label_of, names)), rows, 1 / epoch_s, start, dates=order)
    fs = number(export.value(r"at (\d+) Hz"))
    if has_header:
        axes = [
            Label(cell.strip(), "g") if re.search(r"(?i)acc.*\b[xyz]$", cell.strip()) else None for cell in first[1]
        ]
        if any(axes):
            return Stated(axes, rows, fs, start)
    skipped = [None] * (filled_width(first[1]) - 3)  # the time, which the rate and start already give
    return Stated([*skipped, *(Label(f"Accelerometer {axis}", "g") for axis in "XYZ")], rows, fs, start)


def axivity(export: Export) -> Stated:
    """No header: the time, the acceleration, and on an AX6 the gyroscope."""
    width = len(export.head[0][1].split(","))
    rest = [Label(f"gyroscope {axis}", "deg/s") for axis in "xyz"] if width == 7 else []
    rest = rest or [Label(f"channel {position}") for position in range(4, width)]
    return Stated([Label("time"), *(Label(axis, "g") for axis in "xyz"), *rest], export.rows_from(1))
