"""Read the tables of watches and their apps.

A reader takes an `Export`, the file, whose `value` and `line_of` search its first lines for a pattern. It returns a
`Stated`: a label for each column (None leaves one out), the unparsed rows, and perhaps the rate in Hz and the start.
"""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import chain, zip_longest
from typing import NamedTuple

from vitalflow.errors import InputError
from vitalflow.recordings._apple_records import heart_rate_cells
from vitalflow.recordings.devices.entry import Export, headed, number
from vitalflow.recordings.select import folded
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.stamps import moment_of
from vitalflow.recordings.tables.stated import Label, Stated

log = logging.getLogger(__name__)
TIME = Label("time")
HEART_RATE = Label("heart rate", "bpm")
MOVESENSE_HEADER = r'^"?(Timestamp"?[,;\t]"?Sample|Average"?[,;\t]"?RRData)\W*$'
APPLE_HEADER_LINES = 20  # at most
FITBIT_FS = 250.0  # of its ECGs
HRM_OF_INTERVALS = 238  # in place of the seconds between rows, it says that a .hrm file holds RR intervals
_QUOTED_CHARACTERS = 20  # of a person's Id, in a message
# Withings writes all its series alike, and names the file after the measure.
_WITHINGS_NAME = r"\braw (?:hr|bed|tracker|sleep monitor|location|spo2|apple) (?P<measure>[^\W\d].*)"
_WITHINGS_HEART_RATE = r"\b(?:hr|heart ?rate)\b(?! (?:rms|sd|var|quality))"
_OTHER_WITHINGS_MEASURE = (
    r"\b(?:steps|calories|distance|elevation|spo2|sleep state|altitude|rr|respiratory|snoring|hrv|temp(?:erature)?)\b"
)


class _Ecg(NamedTuple):
    """One ECG of a file that holds one in each row."""

    time: str
    samples: list[str]


def apple_ecg(export: Export) -> Stated | None:
    """Read an Apple Watch's ECG, or return None if it is none.

    Its words follow the phone's language, but their order does not, and it is always lead I in µV.
    """
    rate = export.value(r"Watch\d+\W\d+.*\n.*?(\d{3}(?:[.,]\d+)?)\s?[^\W\d]")  # on the line after the model's
    # The header's lines are those with a letter other than an exponent's E.
    header_lines = [line for line, text in export.head[:APPLE_HEADER_LINES] if re.search(r"[^\W\deE]", text)]
    if not rate or len(header_lines) == APPLE_HEADER_LINES:
        return None
    first_sample_line = header_lines[-1] + 1
    first_cells = [_as_one_cell(text) for line, text in export.head if line >= first_sample_line]
    comma_count = sum(bool(re.search(r",\d+$", cell)) for cell in first_cells)
    mark = "," if 2 * comma_count > len(first_cells) else "."
    rows = ((line, [_as_one_cell(text)]) for line, text in export.lines_from(first_sample_line))
    start = moment_of(export.value(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)"))
    return Stated([Label("Lead I", "uV")], rows, number(rate), start, mark)


def _as_one_cell(text: str) -> str:
    """Return a line's one number, joined again if a spreadsheet has split it at its decimal comma."""
    return re.sub(r"[;\t]", ",", text.strip('",; \t'))


def _records(export: Export, header: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield the number and the cells by name of each row under the first line that matches `header`."""
    rows = export.rows_from(export.line_of(header))
    _, header_cells = next(rows)
    names = [cell.strip() for cell in header_cells]
    return ((line, dict(zip_longest(names, cells[: len(names)], fillvalue=""))) for line, cells in rows)


def apple_health(export: Export) -> Stated | None:
    """Read the heart rates in a table that a converter made of export.xml, or return None if it is no such table."""
    if not re.search("HeartRate|HK|sourceName", export.text):
        return None
    rows = (
        (line, heart_rate_cells(record["startDate"], record["value"], record.get("unit", "")))
        for line, record in _records(export, "startDate")
        if record["type"].removeprefix("HKQuantityTypeIdentifier").replace(" ", "") == "HeartRate"
    )
    first_row = next(rows, None)
    if first_row is None:
        raise InputError("none of its rows is of the type HeartRate: name export.xml, or the table of heart rates")
    return Stated([TIME, HEART_RATE], chain([first_row], rows))


def _listed_values(cell: str) -> list[str]:
    """Split a cell such as '[60, 61, 63]' into its values."""
    return re.findall(r"[^\s,;\[\]]+", cell)


def _side_by_side(ecgs: list[_Ecg], unit: str, fs: float) -> Stated:
    """Lay out a file's ECGs as a column each. If there are several, each is named by its time."""
    if not ecgs:
        raise InputError("it holds no ECG")
    if len(ecgs) == 1:
        names = ["Lead I"]
        start = moment_of(ecgs[0].time)
    else:
        names = [f"Lead I {ecg.time}" for ecg in ecgs]
        start = None
    labels = [Label(name, unit, measures="lead I") for name in names]
    rows = map(list, zip_longest(*(ecg.samples for ecg in ecgs), fillvalue=""))
    return Stated(labels, enumerate(rows, 1), fs, start)


def withings_ecg(export: Export) -> Stated:
    """Read the ECGs in Withings' signal.csv, which may also hold a stethoscope's sounds."""
    records = [
        record for _, record in _records(export, "frequency") if not re.search("(?i)phono|steth", record["type"])
    ]
    at_first_rate = [record for record in records if record["frequency"] == records[0]["frequency"]]
    if len(at_first_rate) < len(records):
        log.warning("%d ECGs at another rate than the first are left out", len(records) - len(at_first_rate))
    ecgs = [_Ecg(record["date"], _listed_values(record["signal"])) for record in at_first_rate]
    fs = number(records[0]["frequency"]) if records else 0
    return _side_by_side(ecgs, "uV", fs)


def fitbit_ecg(export: Export) -> Stated:
    """Read Fitbit's ECG readings, whose samples have no known unit."""
    records = _records(export, "reading_")
    ecgs = [_Ecg(record["reading_time"], _listed_values(record["waveform_samples"])) for _, record in records]
    return _side_by_side(ecgs, "", FITBIT_FS)


def withings_series(export: Export) -> Stated:
    """Read one of Withings' series, as a heart rate unless the file's name says that it is something else."""
    return Stated([TIME, _withings_label(folded(export.original.name.partition(".csv")[0]))], _withings_rows(export))


def _withings_label(file_name: str) -> Label:
    """Label a series by the words of its file's name, which Withings writes as raw_SOURCE_MEASURE."""
    as_exported = re.search(_WITHINGS_NAME, file_name)
    words = as_exported["measure"] if as_exported else file_name
    if re.search(_WITHINGS_HEART_RATE, words):
        return HEART_RATE
    if other_measure := re.search(_OTHER_WITHINGS_MEASURE, words):
        return Label(other_measure[0])
    return Label(re.sub(r"^(?:hr|heart ?rate) ", "", words)) if as_exported else HEART_RATE


def _withings_rows(export: Export) -> Iterator[Row]:
    """Yield each value with its time. A row of the file holds a start, a list of values and a list of durations."""
    for line, record in _records(export, "duration"):
        start_text = record["start"]
        start = moment_of(start_text)
        zone = re.sub(r"^.*:\d\d:\d\d(\.\d+)?", "", start_text)  # what follows the clock time
        durations = _listed_values(record["duration"])
        values = _listed_values(record["value"])
        elapsed_s = 0.0
        for duration, value in zip(durations, values, strict=False):
            # A start that is no time is passed on, and so counts as garbled.
            time = (start + timedelta(seconds=elapsed_s)).isoformat() + zone if start else start_text
            yield line, [time, value]
            elapsed_s += number(duration)


def fitabase(export: Export) -> Stated:
    """Read Fitabase's table of a Fitbit's heart rates, which must all be one person's."""
    is_american = bool(re.search(r"\d [AP]M", export.text))  # otherwise a spreadsheet has rewritten the dates
    labels = [TIME, Label("Value", "bpm", measures="heart rate")]
    return Stated(labels, _fitabase_rows(export), dates="mdy" if is_american else None)


def _fitabase_rows(export: Export) -> Iterator[Row]:
    first_person = None
    for line, record in _records(export, "Value"):
        person = record["Id"]
        first_person = first_person or person
        if person != first_person:
            raise InputError(
                f"line {line} is another person's (Id {person[:_QUOTED_CHARACTERS]}): keep one Id in a file"
            )
        yield line, [record["Time"], record["Value"]]


def polar_flow(export: Export) -> Stated:
    """Read Polar Flow's session: a summary with the start, above rows with the time since then."""
    columns = {
        "Sample rate|Pace.*": None,
        "Cadence": Label("", "rpm"),  # it counts strides, not steps; an empty name keeps the header's
    }
    stated = headed("Sample rate", columns)(export)
    summary: dict[str, str] = {}
    if "Start time" in export.text:
        _, summary = next(_records(export, "Start time"))
    return replace(stated, start=moment_of(f"{summary.get('Date')} {summary.get('Start time')}", "dmy"))


def movesense(export: Export) -> Stated:
    """Read the CSV of Movesense's Showcase app: an ECG, or heart rates with their intervals."""
    columns = {
        "Sample": Label("", measures="ECG"),
        "Average": Label("", "bpm", measures="heart rate"),
        "RRData": Label("", "ms"),
    }
    # An ECG's title ends with the start and, with no space between, the rate.
    rate = export.value(r"\A.*ECG.*\d\d\.\d\d\.\d\d(\d{3})\W*$")
    stated = headed(MOVESENSE_HEADER, columns)(export)
    return replace(stated, fs=float(rate) if rate else None)


def polar_hrm(export: Export) -> Stated:
    """Read Polar's older .hrm file, which holds either heart rates at a fixed interval, or RR intervals."""
    interval_s = number(export.value(r"^Interval=(.*)"))
    day = export.value(r"^Date=(\d{8})")  # as 20240201
    time = export.value(r"^StartTime=(.*)")
    start = moment_of(f"{day[:4]}-{day[4:6]}-{day[6:]} {time}")
    first_data_line = export.line_of(r"^\[HRData\]") + 1
    rows = ((line, text.split()) for line, text in export.lines_from(first_data_line))
    if interval_s == HRM_OF_INTERVALS:
        return Stated([Label("RR", "ms")], rows, start=start)
    return Stated([HEART_RATE], rows, 1 / interval_s, start)
