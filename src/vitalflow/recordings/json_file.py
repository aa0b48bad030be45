"""Read the JSON of Fitbit's and Movesense's exports."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Recording
from vitalflow.recordings.table_file import table_recording
from vitalflow.recordings.tables.stated import Label, Stated
from vitalflow.recordings.tables.table import stated_table

MAX_BYTES = 256 << 20  # JSON is parsed whole


def read_json_file(path: Path) -> Recording:
    """Read a JSON file in one of the layouts that are known, and refuse any other."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"the JSON is beyond the limit of {MAX_BYTES >> 20} MB: split it, or save it as CSV")
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON is malformed ({error}): export it again") from error
    for maker, read in (("Fitbit", _fitbit_archive), ("Fitbit", _fitbit_day), ("Movesense", _movesense)):
        if stated := read(content):
            return table_recording(path, f"{maker} JSON", stated_table(stated), wearable=True)
    if stated := _fitbit_steps(content, path.name):
        return table_recording(path, "Fitbit JSON", stated_table(stated), wearable=True)
    if isinstance(content, dict) and "SamplingFrequency" in content:
        raise InputError("this is a BIDS sidecar: name the .tsv.gz file beside it")
    raise InputError("this is JSON, but not Fitbit's heart rate or steps, or Movesense's ECG: save its samples as CSV")


def _heart_rates(rows: list[list[str]], dates: str | None = None) -> Stated:
    return Stated([Label("time"), Label("heart rate", "bpm")], enumerate(rows, 1), dates=dates)


def _fitbit_archive(content: Any) -> Stated | None:
    """Lay out the heart rates of Google Takeout's archive as a table, or return None for other content."""
    match content:
        case [{"dateTime": _, "value": {"bpm": _}}, *_]:
            rows = [[reading["dateTime"], str(reading["value"]["bpm"])] for reading in content]
            return _heart_rates(rows, dates="mdy")
    return None


def _fitbit_steps(content: Any, file_name: str) -> Stated | None:
    """Lay out the archive's steps of each minute, which only the file's name tells from calories or distance."""
    match content:
        case [{"dateTime": _, "value": str()}, *_] if file_name.lower().startswith("steps"):
            rows = [[minute["dateTime"], minute["value"]] for minute in content]
            return Stated([Label("time"), Label("steps", "steps/min")], enumerate(rows, 1), dates="mdy")
    return None


def _fitbit_day(content: Any) -> Stated | None:
    """Lay out a day's heart rates from Fitbit's web interface as a table, or return None for other content."""
    match content:
        case {"activities-heart": [{"dateTime": day}, *_], "activities-heart-intraday": {"dataset": rows}}:
            day = day if day[:1].isdigit() else ""  # it may be 'today'
            return _heart_rates([[f"{day} {row['time']}", str(row["value"])] for row in rows])
    return None


def _movesense(content: Any) -> Stated | None:
    """Lay out Movesense's ECG as a table, or return None for other content."""
    match content:
        case {"data": [{"ecg": {"Samples": _, "Timestamp": _}}, _, *_] as entries}:
            packets = [entry["ecg"] for entry in entries if "ecg" in entry]
            packet_ms = float(np.median(np.diff([packet["Timestamp"] for packet in packets])))
            step_ms = packet_ms / len(packets[0]["Samples"])
            return Stated([Label("time", "ms"), Label("ECG")], enumerate(_timed_samples(packets, step_ms), 1))
    return None


def _timed_samples(packets: list[dict[str, Any]], step_ms: float) -> Iterator[list[str]]:
    """Yield each sample's millisecond and value. A packet gives only the time of its first sample."""
    for packet in packets:
        for index, value in enumerate(packet["Samples"]):
            yield [repr(packet["Timestamp"] + index * step_ms), str(value)]
