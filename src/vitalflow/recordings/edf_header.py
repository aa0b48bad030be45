"""Read the header of EDF, EDF+ and BDF files as tolerantly as viewers do.

It has a fixed part, and then a table of the signals. The data that follows comes in records, each of which holds the
same stretch of time of one signal after another.
"""

import logging
import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings.recording import MAX_DAYS, MAX_SAMPLES

log = logging.getLogger(__name__)
# Label, transducer, unit, physical and then digital minimum and maximum, filters, samples per record, spare.
SIGNAL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_BYTES_PER_SIGNAL = sum(SIGNAL_FIELD_BYTES)

# The fixed part, and where its fields lie.
_FIXED_BYTES = 256
_VERSION_BYTES = 8
_RECORDING_ID = slice(88, 168)
_START_DATE = slice(168, 176)
_START_TIME = slice(176, 184)
_HEADER_SIZE = slice(184, 192)
_VARIANT = slice(192, 236)  # EDF+C if the records are continuous, EDF+D if there may be gaps between them
_RECORD_COUNT = slice(236, 244)
_RECORD_DURATION = slice(244, 252)
_SIGNAL_COUNT = slice(252, 256)

_BDF_FIRST_BYTE = 0xFF
_FIRST_YEAR = 1985  # EDF's years of two digits run from 1985 to 2084
_WITHHELD_DATE = date(1985, 1, 1)  # what EDF+ prescribes for 'Startdate X'
_DAY_S = 86400


@dataclass(frozen=True)
class EdfSignal:
    """A signal's stored integers, times `gain` and plus `offset`, give its values in `unit`."""

    label: str
    unit: str
    gain: float  # NaN where the header gives no calibration
    offset: float
    per_record: int  # samples
    first_byte: int  # within a record

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    """The header says which signals a file holds, and where."""

    format: str  # such as EDF, EDF+D or BDF+C
    start: datetime | None
    signals: list[EdfSignal]
    sample_bytes: int  # 2 in EDF, 3 in BDF
    header_bytes: int
    record_bytes: int
    record_s: float
    records: int  # that can be read, which may not be the number that the file claims
    is_ours: bool = False  # written by `live --save`


def decode(field: bytes) -> str:
    """Return a field's text without its padding. It should be ASCII, but may be UTF-8 or Windows-1252."""
    try:
        return field.decode().strip(" \0")
    except UnicodeDecodeError:
        return field.decode("cp1252", "replace").strip(" \0")


def _number(field: bytes, name: str, least: float = -math.inf) -> float:
    """Parse a numeric field. If it is no number, or is below `least`, refuse the file and give the field's name."""
    try:
        value = float(decode(field).replace(",", "."))
    except ValueError:
        value = math.nan
    if not least <= value < math.inf:
        raise InputError(f"malformed EDF header: its {name} is {decode(field)!r}")
    return value


def read_header(path: Path) -> EdfHeader:
    """Read and check a header, with a warning for each fault that leaves the file readable."""
    fixed, table = _header_parts(path)
    is_bdf = fixed[0] == _BDF_FIRST_BYTE
    sample_bytes = 3 if is_bdf else 2
    header_bytes = len(fixed) + len(table)
    signals = _signals(table, sample_bytes)
    record_bytes = sum(signal.per_record for signal in signals) * sample_bytes
    record_s = _number(fixed[_RECORD_DURATION], "record duration", least=0)
    has_annotations = any(signal.holds_annotations for signal in signals)  # a file of events alone needs no duration
    if not record_bytes or not (record_s or has_annotations):
        raise InputError("malformed EDF header: its data records have no samples or no duration")
    claimed_records = _claimed_records(fixed, record_s, signals)
    if not (fixed[_VERSION_BYTES:] + table).isascii():
        log.warning("the header has non-ASCII text, read as UTF-8 or else as Windows-1252")
    records = _records_present(claimed_records, path.stat().st_size - header_bytes, record_bytes)
    return EdfHeader(
        format=("BDF" if is_bdf else "EDF") + _variant(fixed),
        start=_start(fixed),
        signals=signals,
        sample_bytes=sample_bytes,
        header_bytes=header_bytes,
        record_bytes=record_bytes,
        record_s=record_s,
        records=records,
        is_ours=fixed[_RECORDING_ID].rstrip().endswith(b" vitalflow"),
    )


def _whole_records(path: Path) -> int:
    """Count a file's records if its size agrees exactly with its header. Otherwise return -1."""
    try:
        fixed, table = _header_parts(path)
        claimed = int(_number(fixed[_RECORD_COUNT], "number of records"))
        sample_bytes = 3 if fixed[0] == _BDF_FIRST_BYTE else 2
        record_bytes = sum(signal.per_record for signal in _signals(table, sample_bytes)) * sample_bytes
    except InputError:
        return -1
    agrees = path.stat().st_size == len(fixed) + len(table) + claimed * record_bytes
    return claimed if agrees else -1


def _header_parts(path: Path) -> tuple[bytes, bytes]:
    """Return the fixed part and the table of signals, once both are whole and of the stated size."""
    truncated = "the file ends inside its EDF header: it is truncated"
    with path.open("rb") as file:
        fixed = file.read(_FIXED_BYTES)
        if len(fixed) < _FIXED_BYTES:
            raise InputError(truncated)
        count = int(_number(fixed[_SIGNAL_COUNT], "number of signals", least=1))
        table = file.read(_BYTES_PER_SIGNAL * count)
    if len(table) < _BYTES_PER_SIGNAL * count:
        raise InputError(truncated)
    if _number(fixed[_HEADER_SIZE], "header size") != len(fixed) + len(table):
        raise InputError(f"malformed EDF header: its size, {decode(fixed[_HEADER_SIZE])}, does not fit {count} signals")
    return fixed, table


def _variant(fixed: bytes) -> str:
    """Return '+C' or '+D', or '' for a file from before EDF+."""
    found = re.match(rb"[EB]DF(\+[CD])", fixed[_VARIANT])
    return found[1].decode() if found else ""


def _signals(table: bytes, sample_bytes: int) -> list[EdfSignal]:
    signals = []
    first_byte = 0
    for label, _transducer, unit, *limits, _filters, per_record, _spare in _fields_by_signal(table):
        gain, offset = _gain_and_offset(limits)
        samples = int(_number(per_record, f"number of samples of {decode(label)!r}", least=0))
        signals.append(EdfSignal(decode(label), decode(unit), gain, offset, samples, first_byte))
        first_byte += samples * sample_bytes
    return signals


def _fields_by_signal(table: bytes) -> list[list[bytes]]:
    """Gather each signal's fields from the table, which holds all the labels, then all the transducers, and so on."""
    count = len(table) // _BYTES_PER_SIGNAL
    signals: list[list[bytes]] = [[] for _ in range(count)]
    position = 0
    for width in SIGNAL_FIELD_BYTES:
        for fields in signals:
            fields.append(table[position : position + width])
            position += width
    return signals


def _gain_and_offset(limits: list[bytes]) -> tuple[float, float]:
    """Return the line that maps the digital limits to the physical ones, or NaN twice if there is none."""
    try:
        physical_low, physical_high, digital_low, digital_high = (_number(limit, "limit") for limit in limits)
        gain = (physical_high - physical_low) / (digital_high - digital_low)
    except (InputError, ZeroDivisionError):
        return math.nan, math.nan
    if gain == 0:
        return math.nan, math.nan
    return gain, physical_low - gain * digital_low


def _claimed_records(fixed: bytes, record_s: float, signals: list[EdfSignal]) -> int:
    """Return the header's number of records, if it is within the limits. It is -1 until a recording is closed."""
    claimed = int(_number(fixed[_RECORD_COUNT], "number of records", least=-1))
    most_per_record = max(signal.per_record for signal in signals)
    if claimed * record_s > MAX_DAYS * _DAY_S or claimed * most_per_record > MAX_SAMPLES:
        raise InputError(
            f"the header claims {claimed:,} records of {record_s:g} s, which is beyond the limits of "
            f"{MAX_DAYS} days and {MAX_SAMPLES:,} samples per channel"
        )
    return claimed


def _records_present(claimed: int, data_bytes: int, record_bytes: int) -> int:
    """Return how many records to read, with a warning where the file's size and the header's claim disagree."""
    whole = data_bytes // record_bytes
    if not whole:
        raise InputError("the file holds no complete data record: it is truncated")
    if claimed <= 0:
        log.warning("the header has no record count (the recording was not closed): using the %d present", whole)
        return whole
    if claimed > whole:
        log.warning("the file is truncated: using %d whole records of the %d announced", whole, claimed)
        return whole
    if data_bytes > claimed * record_bytes:
        log.warning("ignoring %d bytes after the last announced record", data_bytes - claimed * record_bytes)
    return claimed


def _start(fixed: bytes) -> datetime | None:
    """Return when the recording started, or None if its date is withheld or malformed."""
    try:
        day, month, short_year = map(int, re.findall(rb"\d+", fixed[_START_DATE]))
        hour, minute, second = map(int, re.findall(rb"\d+", fixed[_START_TIME]))
        start = datetime(_full_year(fixed, short_year), month, day, hour, minute, second)
    except ValueError:
        log.warning(
            "the start %r is not a date and time, and is ignored", decode(fixed[_START_DATE] + fixed[_START_TIME])
        )
        return None
    if start.date() == _WITHHELD_DATE:
        if start.time() != time():
            log.warning("the file withholds its date; it started at %s", start.time())
        return None
    if b":" in fixed[_START_TIME]:
        log.warning("the start time is written with ':' instead of '.'")
    return start


def _full_year(fixed: bytes, short_year: int) -> int:
    """Return the year of four digits that EDF+ states, or else the one that two digits stand for."""
    if stated := re.match(rb"Startdate \d\d-\w{3}-(\d{4})", fixed[_RECORDING_ID]):
        return int(stated[1])
    return 1900 + short_year if 1900 + short_year >= _FIRST_YEAR else 2000 + short_year
