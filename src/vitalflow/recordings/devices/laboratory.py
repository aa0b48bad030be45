"""The tables of laboratory amplifiers and their programs."""

import json
import re
from collections.abc import Iterator
from datetime import timedelta
from itertools import dropwhile
from pathlib import Path
from typing import Any

from vitalflow.errors import InputError
from vitalflow.recordings.devices.entry import Export, number
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.numbers import is_missing, is_number
from vitalflow.recordings.tables.stamps import DAY_S, moment_of
from vitalflow.recordings.tables.stated import Label, Stated
from vitalflow.recordings.tables.time_column import SPREADSHEET_EPOCH
from vitalflow.recordings.units import FACTORS, standard_unit

# The span of the converter at the electrodes in mV, from the makers' data sheets: its supply over the sensor's gain.
_PLUX_ECG_SPANS = {"bitalino": 3300 / 1100, "biosignalsplux": 3000 / 1019}
_PLUX_SENSORS = {"BVP": "PPG", "PULSE": "PPG", "PZT": "respiration", "RIP": "respiration"}


def shimmer(export: Export) -> Stated:
    """Names, then units. Of an ECG's electrodes, LL-RA is lead II and LA-RA lead I."""
    rows = export.rows_from(export.line_of("_Timestamp"))
    names, units = next(rows)[1], next(rows)[1]
    labels: list[Label | None] = []
    for name, unit in zip(names, units, strict=False):
        lead = next((own for pair, own in (("LL.RA", "II"), ("LA.RA", "I")) if re.search(pair, name)), None)
        unit = "" if unit == "no_units" else standard_unit(unit) or unit
        labels.append(Label(name, unit, f"lead {lead}" if lead else "") if name.strip() else None)
    return Stated(labels, rows)


def opensignals(export: Export) -> Stated:
    """A line of JSON describes each device's columns."""
    line = next(line for _, line in export.head if "{" in line)
    line = line[line.index("{") : line.rindex("}") + 1]
    devices = json.loads(line.replace('""', '"') if line.startswith('{""') else line).values()
    devices = sorted(devices, key=lambda device: device.get("position", 0))
    labels = [_plux_label(device, name) for device in devices for name in device["column"]]
    hours, minutes, seconds = map(float, devices[0].get("time", "0:0:0").split(":"))
    day = moment_of(f"{devices[0].get('date')} 00:00")
    start = day and day + timedelta(hours=hours, minutes=minutes, seconds=seconds)
    rows = export.rows_from(export.line_of("EndOfHeader") + 1)
    return Stated(labels, rows, float(devices[0]["sampling rate"]), start)


def _plux_label(device: dict[str, Any], name: str) -> Label | None:
    count = len(device["sensor"])
    position = device["column"].index(name) - (len(device["column"]) - count)  # the sensors' columns come last
    if position < 0:
        return None if name == "nSeq" else Label(name)
    sensor, bits = device["sensor"][position].upper(), device.get("resolution", [0] * count)[-count:][position]
    span = next((own for maker, own in _PLUX_ECG_SPANS.items() if maker in device.get("device", "")), None)
    if not sensor.startswith("ECG"):
        return Label(name, measures=_PLUX_SENSORS.get(sensor, sensor))
    if device.get("convertedValues"):
        return Label(name, "mV", "ECG")
    return Label(name, "mV", "ECG", span / 2**bits, -span / 2) if span and bits else Label(name, measures="ECG")


def _seconds(text: str) -> float:
    return number(text) * FACTORS["s"][standard_unit(re.sub(r"[\d\s.,eE+-]+(?<![a-z])", "", text, count=1)) or "s"]


def _labchart_rows(export: Export) -> Iterator[Row]:
    """With one channel and no time column, only the header shows the tabs."""
    if "\t" not in export.head[0][1]:
        return export.rows_from(1)
    return ((line, text.split("\t")) for line, text in export.lines_from(1))


def labchart(export: Export) -> Stated:
    """Each block starts with a header of its own, which gives its start; a comment may follow a row."""
    header: dict[str, list[str]] = {}
    rows = _labchart_rows(export)
    while (cells := next(rows)[1])[0].endswith("="):
        header[cells[0]] = [cell.strip() for cell in cells[1:]]
    step_s = _seconds(" ".join(header["Interval="]).strip())
    values = [cell for cell in cells if cell.strip() and not cell.lstrip().startswith("#")]
    names = [name for name in header.get("ChannelTitle=", []) if name] or [""] * max(len(values) - 1, 1)
    ranges, stated_units = (header.get(key, []) + [""] * len(names) for key in ("Range=", "UnitName="))
    units = [own.strip("*") or span.partition(" ")[2] for own, span in zip(stated_units, ranges, strict=False)]
    first_day = number(header["ExcelDateTime="][0]) if "ExcelDateTime=" in header else None
    skipped = len(values) - len(names)  # the date and time, in any of several forms

    def timed_rows() -> Iterator[Row]:
        block_s, count = 0.0, 0
        for line, cells in _labchart_rows(export):
            if cells[0] == "Interval=" and count:
                block_s, count = block_s + count * step_s + 1, 0  # a gap, however the blocks are stamped
                if _seconds(" ".join(cells[1:]).strip()) != step_s:
                    raise InputError(f"the block at line {line} has another rate: export one block at a time")
            elif cells[0] == "ExcelDateTime=" and first_day:
                block_s = max(block_s, round((number(cells[1]) - first_day) * DAY_S / step_s) * step_s)
            elif cells[0] in ("Range=", "UnitName=") and _units_differ(cells[1:], header.get(cells[0], [])):
                raise InputError(f"the block at line {line} has other units: export one block at a time")
            elif not cells[0].endswith("="):
                yield line, [repr(block_s + count * step_s), *cells[skipped:]]
                count += 1

    start = SPREADSHEET_EPOCH + timedelta(days=first_day) if first_day else None
    return Stated([Label("time", "s"), *map(Label, names, units)], _with_one_mark(timed_rows()), start=start)


def _units_differ(cells: list[str], first: list[str]) -> bool:
    return any(a.split()[-1:] != b.split()[-1:] for a, b in zip(cells, first, strict=False))


def _with_one_mark(rows: Iterator[Row]) -> Iterator[Row]:
    return ((line, [cell.replace(",", ".") for cell in cells]) for line, cells in rows)


def biopac(export: Export) -> Stated:
    """The step, then each channel's name and unit on lines of their own."""
    first = export.line_of("sec/sample")
    step = export.value(r"([\d.,]+ [mµu]?sec)/sample")
    count = int(export.value(r"^\W*(\d+) channels"))
    lines = {own: line.strip('",;\t ') for own, line in export.head}
    labels = [Label(lines.get(first + 2 + 2 * k, ""), lines.get(first + 3 + 2 * k, "")) for k in range(count)]
    # A name is followed by its filter's band.
    labels = [Label(re.sub(r"\s*\(.*Hz.*\)", "", label.name), label.unit) for label in labels]
    rows = export.rows_from(first + 2 + 2 * count)
    columns = next(rows)[1]
    skipped = int(not re.match(r"\s*CH\d", columns[0]))
    next(rows)  # each channel's number of samples
    start = moment_of(export.value(r"Recording on:(.*)"))
    return Stated([*[None] * skipped, *labels], rows, 1 / _seconds(step), start)


def bard(export: Export) -> Stated:
    """16-bit counts over each channel's range."""
    names, ranges = (re.findall(rf"^{key}: *(.*?)\s*$", export.text, re.M) for key in ("Label", "Range"))
    labels = [
        Label(name, "mV", scale=number(span) / 32768) if span.lower().endswith("mv") else Label(name)
        for name, span in zip(names, ranges, strict=True)
    ]
    rows = export.rows_from(export.line_of(r"^\[Data\]") + 1)
    return Stated(labels, rows, number(export.value(r"^Sample Rate:(.*)")))


def bids(export: Export) -> Stated | None:
    """No header: JSON files beside it, or in the folders above, give the rate and the columns."""
    stem = export.original.name.partition(".")[0]
    if ".tsv" not in export.original.suffixes or not stem.endswith(("_physio", "_stim")):
        return None
    about: dict[str, Any] = {}
    for sidecar in _sidecars(export.original, stem):
        about |= json.loads(sidecar.read_text(encoding="utf-8-sig"))
    if "Columns" not in about:
        raise InputError(f"{stem}.json, which names its columns, is missing: keep it beside the file")
    labels = [Label(name, about.get(name, {}).get("Units", "")) for name in about["Columns"]]
    rows = dropwhile(lambda row: not is_number(row[1][0]) and not is_missing(row[1][0]), export.rows_from(1))
    return Stated(labels, rows, float(about["SamplingFrequency"]))


def _sidecars(path: Path, stem: str) -> list[Path]:
    """The farthest and least specific first."""
    parts = stem.split("_")
    return [
        sidecar
        for folder in reversed(path.absolute().parents[:4])
        for sidecar in sorted(folder.glob(f"*{parts[-1]}.json"), key=lambda own: len(own.name))
        if set(sidecar.stem.split("_")) <= set(parts)
    ]
