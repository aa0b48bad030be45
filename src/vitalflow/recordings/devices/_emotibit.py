"""Read the files that EmotiBit's DataParser writes, one for each signal, and recognise the log that it parses."""

import re
from datetime import datetime, timedelta
from itertools import chain

from vitalflow.errors import InputError
from vitalflow.recordings.devices.entry import Export, number
from vitalflow.recordings.tables.numbers import is_number
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.tables.stated import Label, Stated

HEADER = r"^.*\bEmotiBitTimestamp\b.*\bDataReliability\b"
# The time in ms, the packet's number, its length, the signal's tag, the protocol's version and the reliability.
PACKET = r"^\d+[,;]\d+[,;]\d+[,;]([A-Z][A-Z\d%])[,;]\d[,;]\d+\b"
_FEWEST_TAGS = 3  # an ordinary table may have a column of two-letter codes too
_BOOKKEEPING = r".*Timestamp|PacketNumber|DataLength|TypeTag|ProtocolVersion|DataReliability|"
_DATED_S = (1e9, 3e9)  # since 1970; a log that was never synchronised has other numbers
_SIGNALS = (
    Label("BI", "ms", "RR"),
    Label("HR", "bpm"),
    *(Label(tag, measures="PPG") for tag in ("PI", "PR", "PG")),
    *(Label(tag, "g") for tag in ("AX", "AY", "AZ")),
    *(Label(tag, "deg/s") for tag in ("GX", "GY", "GZ")),
)


def parsed(export: Export) -> Stated:
    """Read a signal's file, timed by the device's own clock and dated, in UTC, by the computer's."""
    rows = export.rows_from(export.line_of(HEADER))
    _, header_cells = next(rows)
    names = [cell.strip() for cell in header_cells]
    first_row = next(rows, None)
    if first_row is None:
        raise InputError("it holds no samples")
    _, first_cells = first_row
    start = _switched_on_at(dict(zip(names, first_cells, strict=False)))
    return Stated([_label(name) for name in names], chain([first_row], rows), start=start)


def _label(name: str) -> Label | None:
    if name == "EmotiBitTimestamp":
        return Label("time", "ms")
    if re.fullmatch(_BOOKKEEPING, name):
        return None
    return next((label for label in _SIGNALS if label.name == name), Label(name))


def _switched_on_at(record: dict[str, str]) -> datetime | None:
    """Return the date and time at which the device's clock read zero, or None if the row does not tell."""
    stamp = record.get("LocalTimestamp") or record.get("EpochTimestamp", "")
    earliest_s, latest_s = _DATED_S
    if not is_number(stamp) or not earliest_s < number(stamp) < latest_s:
        return None
    return EPOCH + timedelta(seconds=number(stamp), milliseconds=-number(record["EmotiBitTimestamp"]))


def refuse_unparsed(export: Export) -> None:
    """Refuse the log on the device's card, whose rows belong to all its sensors in turn."""
    tags = re.findall(PACKET, export.text, re.M)
    has_rows_of_many_lengths = len({len(re.split("[,;]", line)) for _, line in export.head}) > 1
    if 2 * len(tags) > len(export.head) and len(set(tags)) >= _FEWEST_TAGS and has_rows_of_many_lengths:
        raise InputError(
            "it is the unparsed log, with several sensors in turn: run EmotiBit's DataParser on it, and name the "
            "file that ends in _PG.csv for `notch`, _BI.csv for `beats` or _HR.csv for `monitor`"
        )
