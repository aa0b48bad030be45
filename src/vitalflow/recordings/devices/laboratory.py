"""Read the tables of laboratory amplifiers and their programs.

A reader takes an `Export`, the file, whose `value` and `line_of` search its first lines for a pattern. It returns a
`Stated`: a label for each column (None leaves one out), the unparsed rows, and perhaps the rate in Hz and the start.
"""

import json
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import dropwhile
from pathlib import Path
from typing import Any

from vitalflow.errors import InputError
from vitalflow.recordings.devices.entry import Export, number
from vitalflow.recordings.tables._time_units import SPREADSHEET_EPOCH
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.numbers import is_missing, is_number
from vitalflow.recordings.tables.stamps import DAY_S, moment_of
from vitalflow.recordings.tables.stated import Label, Stated
from vitalflow.recordings.units import FACTORS, standard_unit

# The span of the converter at the electrodes in mV, from the makers' data sheets: its supply over the sensor's gain.
_PLUX_ECG_SPANS = {"bitalino": 3300 / 1100, "biosignalsplux": 3000 / 1019}
_PLUX_SENSORS = {"BVP": "PPG", "PULSE": "PPG", "PZT": "respiration", "RIP": "respiration"}  # and what each measures
# By a pattern for the pair of electrodes: left leg or left arm, against right arm.
_SHIMMER_LEADS = {"LL.RA": "lead II", "LA.RA": "lead I"}
_LABCHART_PAUSE_S = 1  # at least, between blocks, so that there is a gap however they are stamped
_BARD_FULL_SCALE = 32768  # the 16-bit count at the end of a channel's range
_BIDS_LEVELS = 4  # of folders that may hold a sidecar: the data type's, the session's, the subject's and the data set's

_LabChartHeader = dict[str, list[str]]  # the cells after each key, such as 'Interval='


def shimmer(export: Export) -> Stated:
    """Read Consensys' export, which has a row of names and a row of units."""
    rows = export.rows_from(export.line_of("_Timestamp"))
    _, names = next(rows)
    _, units = next(rows)
    return Stated([_shimmer_label(name, unit) for name, unit in zip(names, units, strict=False)], rows)


def _shimmer_label(name: str, unit: str) -> Label | None:
    if not name.strip():
        return None
    if unit == "no_units":
        unit = ""
    lead = next((lead for electrodes, lead in _SHIMMER_LEADS.items() if re.search(electrodes, name)), "")
    return Label(name, standard_unit(unit) or unit, measures=lead)


def opensignals(export: Export) -> Stated:
    """Read the text of PLUX's OpenSignals, in which a line of JSON describes each device's columns."""
    devices = _plux_devices(export)
    labels = [_plux_label(device, name) for device in devices for name in device["column"]]
    start = _plux_start(devices[0])
    rows = export.rows_from(export.line_of("EndOfHeader") + 1)
    return Stated(labels, rows, float(devices[0]["sampling rate"]), start)


def _plux_devices(export: Export) -> list[Any]:
    """Return each device's description, in the order of their columns."""
    line = next(line for _, line in export.head if "{" in line)
    text = line[line.index("{") : line.rindex("}") + 1]
    if text.startswith('{""'):  # a spreadsheet has doubled the quotes
        text = text.replace('""', '"')
    return sorted(json.loads(text).values(), key=lambda device: device.get("position", 0))


def _plux_start(device: dict[str, Any]) -> datetime | None:
    hours, minutes, seconds = map(float, device.get("time", "0:0:0").split(":"))  # unpadded, as in 9:3:1.0
    midnight = moment_of(f"{device.get('date')} 00:00")
    if midnight is None:
        return None
    return midnight + timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _plux_label(device: dict[str, Any], name: str) -> Label | None:
    """Label one of a device's columns. An ECG is scaled to mV, where the device and its resolution are known."""
    sensor_count = len(device["sensor"])
    first_sensor_column = len(device["column"]) - sensor_count  # the sensors' columns come last
    sensor_index = device["column"].index(name) - first_sensor_column
    if sensor_index < 0:
        return None if name == "nSeq" else Label(name)  # nSeq only counts the rows
    sensor = device["sensor"][sensor_index].upper()
    sensor_bits = device.get("resolution", [0] * sensor_count)[-sensor_count:]
    bits = sensor_bits[sensor_index]
    span_mv = next((span for model, span in _PLUX_ECG_SPANS.items() if model in device.get("device", "")), None)
    if not sensor.startswith("ECG"):
        return Label(name, measures=_PLUX_SENSORS.get(sensor, sensor))
    if device.get("convertedValues"):
        return Label(name, "mV", "ECG")
    if span_mv and bits:
        return Label(name, "mV", "ECG", scale=span_mv / 2**bits, offset=-span_mv / 2)
    return Label(name, measures="ECG")


def _seconds(text: str) -> float:
    """Convert a duration such as '0.5 msec' to seconds. One without a known unit is in seconds already."""
    unit_text = re.sub(r"[\d\s.,eE+-]+(?<![a-z])", "", text, count=1)
    return number(text) * FACTORS["s"][standard_unit(unit_text) or "s"]


def labchart(export: Export) -> Stated:
    """Read LabChart's text, in which each block of samples starts with a header of its own."""
    header, first_cells = _labchart_top(export)
    step_s = _labchart_step_s(header["Interval="])
    values = [cell for cell in first_cells if cell.strip() and not cell.lstrip().startswith("#")]  # '#' opens a comment
    titles = [title for title in header.get("ChannelTitle=", []) if title]
    names = titles or [""] * max(len(values) - 1, 1)
    labels = [Label(name, _labchart_unit(header, position)) for position, name in enumerate(names)]
    first_day = number(header["ExcelDateTime="][0]) if "ExcelDateTime=" in header else None
    start = SPREADSHEET_EPOCH + timedelta(days=first_day) if first_day else None
    time_columns = len(values) - len(names)  # the date and time come in several forms, so we count the time ourselves
    rows = _timed_labchart_rows(export, header, step_s, first_day, time_columns)
    return Stated([Label("time", "s"), *labels], rows, start=start)


def _labchart_rows(export: Export) -> Iterator[Row]:
    """Split at tabs if the first line has one. With one channel and no time column, only the header shows them."""
    _, first_line = export.head[0]
    if "\t" not in first_line:
        return export.rows_from(1)
    return ((line, text.split("\t")) for line, text in export.lines_from(1))


def _labchart_top(export: Export) -> tuple[_LabChartHeader, list[str]]:
    """Return the first block's header, and the cells of its first row of samples."""
    header = {}
    rows = _labchart_rows(export)
    _, cells = next(rows)
    while cells[0].endswith("="):
        header[cells[0]] = [cell.strip() for cell in cells[1:]]
        _, cells = next(rows)
    return header, cells


def _labchart_step_s(cells: list[str]) -> float:
    return _seconds(" ".join(cells).strip())


def _labchart_unit(header: _LabChartHeader, position: int) -> str:
    """Return a channel's stated unit, or where that is '*' the unit of its range, as in '2 mV'."""

    def cell_after(key: str) -> str:
        cells = header.get(key, [])
        return cells[position] if position < len(cells) else ""

    _size, _, range_unit = cell_after("Range=").partition(" ")
    return cell_after("UnitName=").strip("*") or range_unit


def _timed_labchart_rows(
    export: Export, first_header: _LabChartHeader, step_s: float, first_day: float | None, time_columns: int
) -> Iterator[Row]:
    """Yield the rows of all blocks, with the seconds since the first in place of their own time columns.

    `first_day` is the first block's start, in a spreadsheet's days. `time_columns` is how many such columns there are.
    """
    block_start_s = 0.0
    rows_in_block = 0
    for line, cells in _labchart_rows(export):
        key = cells[0]
        if not key.endswith("="):
            time_s = block_start_s + rows_in_block * step_s
            values = [cell.replace(",", ".") for cell in cells[time_columns:]]  # the same decimal mark as the time's
            yield line, [repr(time_s), *values]
            rows_in_block += 1
        elif key == "Interval=" and rows_in_block:  # the next block begins
            block_start_s = block_start_s + rows_in_block * step_s + _LABCHART_PAUSE_S
            rows_in_block = 0
            if _labchart_step_s(cells[1:]) != step_s:
                raise InputError(f"the block at line {line} has another rate: export one block at a time")
        elif key == "ExcelDateTime=" and first_day:
            steps_since_first = round((number(cells[1]) - first_day) * DAY_S / step_s)
            block_start_s = max(block_start_s, steps_since_first * step_s)
        elif key in ("Range=", "UnitName=") and _units_differ(cells[1:], first_header.get(key, [])):
            raise InputError(f"the block at line {line} has other units: export one block at a time")


def _units_differ(cells: list[str], first_cells: list[str]) -> bool:
    """Compare the last word of each cell, such as the 'mV' of '2 mV', with that in the first block."""
    return any(cell.split()[-1:] != first.split()[-1:] for cell, first in zip(cells, first_cells, strict=False))


def biopac(export: Export) -> Stated:
    """Read AcqKnowledge's text.

    Its lines give the step, the number of channels, each channel's name and then its unit, the columns' titles, and
    each channel's number of samples.
    """
    first_name_line = export.line_of("sec/sample") + 2
    step_text = export.value(r"([\d.,]+ [mµu]?sec)/sample")
    channel_count = int(export.value(r"^\W*(\d+) channels"))
    titles_line = first_name_line + 2 * channel_count
    text_by_line = {line: text.strip('",;\t ') for line, text in export.head}
    labels: list[Label | None] = []
    for name_line in range(first_name_line, titles_line, 2):
        name = re.sub(r"\s*\(.*Hz.*\)", "", text_by_line.get(name_line, ""))  # without its filter's band
        labels.append(Label(name, unit=text_by_line.get(name_line + 1, "")))

    rows = export.rows_from(titles_line)
    _, titles = next(rows)
    has_time_column = not re.match(r"\s*CH\d", titles[0])
    if has_time_column:
        labels.insert(0, None)
    next(rows)  # the numbers of samples
    start = moment_of(export.value(r"Recording on:(.*)"))
    return Stated(labels, rows, 1 / _seconds(step_text), start)


def bard(export: Export) -> Stated:
    """Read Bard LabSystem's text, which holds 16-bit counts over each channel's range."""
    names = re.findall(r"^Label: *(.*?)\s*$", export.text, re.M)
    ranges = re.findall(r"^Range: *(.*?)\s*$", export.text, re.M)
    labels = [_bard_label(name, range_text) for name, range_text in zip(names, ranges, strict=True)]
    rows = export.rows_from(export.line_of(r"^\[Data\]") + 1)
    return Stated(labels, rows, fs=number(export.value(r"^Sample Rate:(.*)")))


def _bard_label(name: str, range_text: str) -> Label:
    if not range_text.lower().endswith("mv"):
        return Label(name)
    return Label(name, "mV", scale=number(range_text) / _BARD_FULL_SCALE)


def bids(export: Export) -> Stated | None:
    """Read a table of the Brain Imaging Data Structure, or return None if the file is not named like one.

    It has no header. Sidecars, which are JSON files beside it or in the folders above, give the rate and the columns.
    """
    stem = export.original.name.partition(".")[0]
    if ".tsv" not in export.original.suffixes or not stem.endswith(("_physio", "_stim")):
        return None
    description: dict[str, Any] = {}
    for sidecar in _sidecars(export.original, stem):
        description |= json.loads(sidecar.read_text(encoding="utf-8-sig"))
    if "Columns" not in description:
        has_header = _starts_with_words(next(export.rows_from(1), (0, [""])))
        if has_header or not stem.startswith("sub-"):  # an ordinary table, whose name only ends like BIDS'
            return None
        raise InputError(f"{stem}.json, which names its columns, is missing: keep it beside the file")
    labels = [Label(name, description.get(name, {}).get("Units", "")) for name in description["Columns"]]
    rows = dropwhile(_starts_with_words, export.rows_from(1))  # in case it has a header all the same
    return Stated(labels, rows, float(description["SamplingFrequency"]))


def _starts_with_words(row: Row) -> bool:
    _, cells = row
    return not is_number(cells[0]) and not is_missing(cells[0])


def _sidecars(path: Path, stem: str) -> list[Path]:
    """List the sidecars that apply to a file, the farthest and least specific first.

    One applies if each part of its name, such as 'task-rest' and 'physio', is also a part of the file's.
    """
    name_parts = stem.split("_")
    sidecars = []
    for folder in reversed(path.absolute().parents[:_BIDS_LEVELS]):
        candidates = sorted(folder.glob(f"*{name_parts[-1]}.json"), key=lambda sidecar: len(sidecar.name))
        sidecars += [sidecar for sidecar in candidates if set(sidecar.stem.split("_")) <= set(name_parts)]
    return sidecars
