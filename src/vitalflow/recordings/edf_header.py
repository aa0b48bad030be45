"""The header of EDF, EDF+ and BDF files, read as tolerantly as viewers do."""

import logging
import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings.recording import MAX_DAYS, MAX_SAMPLES

log = logging.getLogger(__name__)
SIGNAL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class EdfSignal:
    label: str
    unit: str
    gain: float  # NaN where the header gives no calibration
    offset: float
    per_record: int
    first_byte: int  # within a record

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    format: str
    start: datetime | None
    signals: list[EdfSignal]
    sample_bytes: int
    header_bytes: int
    record_bytes: int
    record_s: float
    records: int
    is_ours: bool = False  # written by `live --save`


def decode(field: bytes) -> str:
    try:
        return field.decode().strip(" \0")
    except UnicodeDecodeError:
        return field.decode("cp1252", "replace").strip(" \0")


def _number(field: bytes, name: str, least: float = -math.inf) -> float:
    try:
        value = float(decode(field).replace(",", "."))
    except ValueError:
        value = math.nan
    if not least <= value < math.inf:
        raise InputError(f"malformed EDF header: its {name} is {decode(field)!r}")
    return value


def read_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        fixed = file.read(256)
        count = int(_number(fixed[252:], "number of signals", 1)) if len(fixed) == 256 else 1
        table = file.read(256 * count)
    if len(table) < 256 * count:
        raise InputError("the file ends inside its EDF header: it is truncated")
    sample_bytes, header_bytes = 3 if fixed[0] == 0xFF else 2, 256 * (count + 1)
    if _number(fixed[184:192], "header size") != header_bytes:
        raise InputError(f"malformed EDF header: its size, {decode(fixed[184:192])}, does not fit {count} signals")
    signals = _signals(table, count, sample_bytes)
    record_bytes = sum(signal.per_record for signal in signals) * sample_bytes
    record_s = _number(fixed[244:252], "record duration", 0)
    if not record_bytes or not (record_s or any(signal.holds_annotations for signal in signals)):
        raise InputError("malformed EDF header: its data records have no samples or no duration")
    claimed = int(_number(fixed[236:244], "number of records", -1))
    if claimed * record_s > MAX_DAYS * 86400 or claimed * max(s.per_record for s in signals) > MAX_SAMPLES:
        raise InputError(
            f"the header claims {claimed:,} records of {record_s:g} s, which is beyond the limits of "
            f"{MAX_DAYS} days and {MAX_SAMPLES:,} samples per channel"
        )
    if not (fixed[8:] + table).isascii():
        log.warning("the header has non-ASCII text, read as UTF-8 or else as Windows-1252")
    plus = re.match(rb"[EB]DF(\+[CD])", fixed[192:])
    name = ("BDF" if sample_bytes == 3 else "EDF") + (plus[1].decode() if plus else "")
    records = _records_present(claimed, path.stat().st_size - header_bytes, record_bytes)
    is_ours = fixed[88:168].rstrip().endswith(b" vitalflow")
    return EdfHeader(name, _start(fixed), signals, sample_bytes, header_bytes, record_bytes, record_s, records, is_ours)


def _signals(table: bytes, count: int, sample_bytes: int) -> list[EdfSignal]:
    columns, position = [], 0
    for width in SIGNAL_FIELD_BYTES:
        columns.append([table[position + width * i : position + width * (i + 1)] for i in range(count)])
        position += width * count
    signals, first_byte = [], 0
    for label, _, unit, *limits, _, per_record, _ in zip(*columns, strict=True):
        try:
            low, high, digital_low, digital_high = (_number(limit, "limit") for limit in limits)
            gain = (high - low) / (digital_high - digital_low) or math.nan
            offset = low - gain * digital_low
        except (InputError, ZeroDivisionError):
            gain = offset = math.nan
        samples = int(_number(per_record, f"number of samples of {decode(label)!r}", 0))
        signals.append(EdfSignal(decode(label), decode(unit), gain, offset, samples, first_byte))
        first_byte += samples * sample_bytes
    return signals


def _records_present(claimed: int, data_bytes: int, record_bytes: int) -> int:
    whole = data_bytes // record_bytes
    if not whole:
        raise InputError("the file holds no complete data record: it is truncated")
    if claimed <= 0:
        log.warning("the header has no record count (the recording was not closed): using the %d present", whole)
    elif claimed > whole:
        log.warning("the file is truncated: using %d whole records of the %d announced", whole, claimed)
    elif data_bytes > claimed * record_bytes:
        log.warning("ignoring %d bytes after the last announced record", data_bytes - claimed * record_bytes)
    return claimed if 0 < claimed < whole else whole


def _start(fixed: bytes) -> datetime | None:
    try:
        day, month, year = map(int, re.findall(rb"\d+", fixed[168:176]))
        hour, minute, second = map(int, re.findall(rb"\d+", fixed[176:184]))
        full_year = re.match(rb"Startdate \d\d-\w{3}-(\d{4})", fixed[88:168])
        year = int(full_year[1]) if full_year else year + (1900 if year >= 85 else 2000)
        start = datetime(year, month, day, hour, minute, second)
    except ValueError:
        log.warning("the start %r is not a date and time, and is ignored", decode(fixed[168:184]))
        return None
    if start.date() == date(1985, 1, 1):  # what EDF+ prescribes for 'Startdate X'
        if start.time() != time():
            log.warning("the file withholds its date; it started at %s", start.time())
        return None
    if b":" in fixed[176:184]:
        log.warning("the start time is written with ':' instead of '.'")
    return start
