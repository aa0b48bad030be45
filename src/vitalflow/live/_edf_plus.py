"""The header and the annotations of an EDF+ file whose records last a second each."""

from datetime import datetime
from typing import NamedTuple

from vitalflow.recordings.edf_header import SIGNAL_FIELD_BYTES
from vitalflow.recordings.edf_writer import UNKNOWN_START

SAMPLE_BYTES = 2
_BLOCK_BYTES = 256  # of the header's part about the file, and of each signal's
_NUMBER_BYTES = 8
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


class SignalHeader(NamedTuple):
    """What the header says of one signal, in the order of its fields."""

    label: str
    transducer: str
    unit: str
    physical_min: str
    physical_max: str
    digital_min: int
    digital_max: int
    filtering: str
    samples_per_record: int
    reserved: str


def signal_header(label: str, unit: str, low: float, high: float, top: int, fs: int) -> SignalHeader:
    """Describe a signal whose values from `low` to `high` are stored as -`top` to `top`."""
    return SignalHeader(label, "", unit, _number_field(low), _number_field(high), -top, top, "", fs, "")


def _number_field(value: float) -> str:
    return f"{value:.8f}"[:_NUMBER_BYTES].rstrip(".")


def header(start: datetime, records: int, is_continuous: bool, signals: list[SignalHeader], note_bytes: int) -> bytes:
    """Return the header of a file with these signals, and after them `note_bytes` of annotations in each record."""
    notes = SignalHeader("EDF Annotations", "", "", "-1", "1", -32768, 32767, "", note_bytes // SAMPLE_BYTES, "")
    signals = [*signals, notes]
    day = "X" if start == UNKNOWN_START else f"{start:%d}-{_MONTHS[start.month - 1]}-{start.year}"
    fields: list[tuple[object, int]] = [  # each with its width
        ("0", 8),  # the version
        ("X X X X", 80),  # the patient, who is unknown
        (f"Startdate {day} X X vitalflow", 80),
        (f"{start:%d.%m.%y}", 8),
        (f"{start:%H.%M.%S}", 8),
        (_BLOCK_BYTES * (1 + len(signals)), 8),  # the header's size
        ("EDF+C" if is_continuous else "EDF+D", 44),
        (records, 8),
        (1, 8),  # seconds in a record
        (len(signals), 4),
    ]
    for column, width in enumerate(SIGNAL_FIELD_BYTES):  # all the labels, then all the transducers, and so on
        fields += [(signal[column], width) for signal in signals]
    text = "".join(str(value).ljust(width)[:width] for value, width in fields)
    return text.encode("ascii", "replace")


def record_notes(second: int, remark: str, note_bytes: int) -> bytes:
    """Return a record's annotations: the second at which it starts, and any remark on the whole of it."""
    # In EDF+, \x15 comes before a duration, \x14 ends a time or a text, and \0 ends an annotation.
    notes = f"+{second}\x14\x14\0"
    if remark:
        duration_s = 1
        notes += f"+{second}\x15{duration_s}\x14{remark}\x14\0"
    return notes.encode().ljust(note_bytes, b"\0")
