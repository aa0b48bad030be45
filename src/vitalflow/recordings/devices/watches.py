"""The tables of watches and their apps."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import zip_longest

from vitalflow.errors import InputError
from vitalflow.recordings.devices.entry import Export, headed, number
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.stamps import moment_of
from vitalflow.recordings.tables.stated import Label, Stated

log = logging.getLogger(__name__)
TIME = Label("time")
HEART_RATE = Label("heart rate", "bpm")
MOVESENSE_HEADER = r'^"?(Timestamp"?[,;\t]"?Sample|Average"?[,;\t]"?RRData)\W*$'
APPLE_HEADER_LINES = 20  # at most
FITBIT_FS = 250.0
HRM_OF_INTERVALS = 238  # in place of the seconds between rows


def apple_ecg(export: Export) -> Stated | None:
    """Its words follow the phone's language, but their order does not, and it is always lead I in µV."""
    rate = export.value(r"Watch\d+\W\d+.*\n.*?(\d{3}(?:[.,]\d+)?)\s?[^\W\d]")
    worded = [own for own, line in export.head[:APPLE_HEADER_LINES] if re.search(r"[^\W\deE]", line)]
    if not rate or len(worded) == APPLE_HEADER_LINES:
        return None

    def cell(line: str) -> str:
        return re.sub(r"[;\t]", ",", line.strip('",; \t'))  # a spreadsheet splits a number at its decimal comma

    body = [cell(line) for own, line in export.head if own > worded[-1]]
    mark = "," if 2 * sum(bool(re.search(r",\d+$", line)) for line in body) > len(body) else "."
    rows = ((own, [cell(line)]) for own, line in export.lines_from(worded[-1] + 1))
    start = moment_of(export.value(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)"))
    return Stated([Label("Lead I", "uV")], rows, number(rate), start, mark)


def _records(export: Export, header: str) -> Iterator[tuple[int, dict[str, str]]]:
    rows = export.rows_from(export.line_of(header))
    names = [cell.strip() for cell in next(rows)[1]]
    return ((line, dict(zip_longest(names, cells[: len(names)], fillvalue=""))) for line, cells in rows)


def apple_health(export: Export) -> Stated | None:
    """As the usual converters turn export.xml into tables."""
    if "HeartRate" not in export.text and not re.search("HK|sourceName", export.text):
        return None
    rows = (
        (line, [record["startDate"], record["value"]])
        for line, record in _records(export, "startDate")
        if record["type"].removeprefix("HKQuantityTypeIdentifier") == "HeartRate"
    )
    return Stated([TIME, HEART_RATE], rows)


def _values(cell: str) -> list[str]:
    return re.findall(r"[^\s,;\[\]]+", cell)


def _side_by_side(ecgs: list[tuple[str, list[str]]], unit: str, fs: float) -> Stated:
    """A channel for each of a file's ECGs, named by its time."""
    if not ecgs:
        raise InputError("it holds no ECG")
    labels = [Label("Lead I" if len(ecgs) == 1 else f"Lead I {time}", unit, "lead I") for time, _ in ecgs]
    rows = enumerate(map(list, zip_longest(*(values for _, values in ecgs), fillvalue="")), 1)
    return Stated(labels, rows, fs, moment_of(ecgs[0][0]) if len(ecgs) == 1 else None)


def withings_ecg(export: Export) -> Stated:
    records = [
        record for _, record in _records(export, "frequency") if not re.search("(?i)phono|steth", record["type"])
    ]
    alike = [record for record in records if record["frequency"] == records[0]["frequency"]]
    if len(alike) < len(records):
        log.warning("%d ECGs at another rate than the first are left out", len(records) - len(alike))
    ecgs = [(record["date"], _values(record["signal"])) for record in alike]
    return _side_by_side(ecgs, "uV", number(alike[0]["frequency"]) if alike else 0)


def fitbit_ecg(export: Export) -> Stated:
    ecgs = [(record["reading_time"], _values(record["waveform_samples"])) for _, record in _records(export, "reading_")]
    return _side_by_side(ecgs, "", FITBIT_FS)


def withings_series(export: Export) -> Stated:
    """A row holds a list of values and one of their durations. Only the file's name says what they are."""

    def rows() -> Iterator[Row]:
        for line, record in _records(export, "duration"):
            start, passed_s = record["start"], 0.0
            moment, zone = moment_of(start), re.sub(r"^.*:\d\d:\d\d(\.\d+)?", "", start)
            for seconds, value in zip(_values(record["duration"]), _values(record["value"]), strict=False):
                yield line, [(moment + timedelta(seconds=passed_s)).isoformat() + zone if moment else start, value]
                passed_s += number(seconds)

    other = re.search(r"(?i)steps|calories|distance|elevation|spo2|sleep|altitude|_rr\b|hrv|temp", export.original.stem)
    return Stated([TIME, Label(other[0].strip("_")) if other else HEART_RATE], rows())


def fitabase(export: Export) -> Stated:
    def rows() -> Iterator[Row]:
        person = None
        for line, record in _records(export, "Value"):
            person = person or record["Id"]
            if record["Id"] != person:
                raise InputError(f"line {line} is another person's (Id {record['Id'][:20]}): keep one Id in a file")
            yield line, [record["Time"], record["Value"]]

    is_american = bool(re.search(r"\d [AP]M", export.text))  # otherwise a spreadsheet has rewritten the dates
    return Stated([TIME, Label("Value", "bpm", "heart rate")], rows(), dates="mdy" if is_american else None)


def polar_flow(export: Export) -> Stated:
    """A summary with the start, above rows with the time since then. Its cadence counts strides."""
    stated = headed("Sample rate", {"Sample rate|Pace.*": None, "Cadence": Label("", "rpm")})(export)
    summary = next(_records(export, "Start time"))[1] if "Start time" in export.text else {}
    return replace(stated, start=moment_of(f"{summary.get('Date')} {summary.get('Start time')}", "dmy"))


def movesense(export: Export) -> Stated:
    """Its title ends with the start and, with no space between, the rate."""
    columns = {
        "Sample": Label("", measures="ECG"),
        "Average": Label("", "bpm", "heart rate"),
        "RRData": Label("", "ms"),
    }
    rate = export.value(r"\A.*ECG.*\d\d\.\d\d\.\d\d(\d{3})\W*$")
    return replace(headed(MOVESENSE_HEADER, columns)(export), fs=float(rate) if rate else None)


def polar_hrm(export: Export) -> Stated:
    interval_s, day = number(export.value(r"^Interval=(.*)")), export.value(r"^Date=(\d{8})")
    start = moment_of(f"{day[:4]}-{day[4:6]}-{day[6:]} {export.value(r'^StartTime=(.*)')}")
    rows = ((line, text.split()) for line, text in export.lines_from(export.line_of(r"^\[HRData\]") + 1))
    if interval_s == HRM_OF_INTERVALS:
        return Stated([Label("RR", "ms")], rows, start=start)
    return Stated([HEART_RATE], rows, 1 / interval_s, start)
