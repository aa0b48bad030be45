"""The JSON of Fitbit's and Movesense's exports."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Recording
from vitalflow.recordings.table_file import table_recording
from vitalflow.recordings.tables.stated import Label, Stated
from vitalflow.recordings.tables.table import stated_table

MAX_BYTES = 256 << 20


def read_json_file(path: Path) -> Recording:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"the JSON is beyond the limit of {MAX_BYTES >> 20} MB: split it, or save it as CSV")
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON is malformed ({error}): export it again") from error
    for name, read in (("Fitbit", _fitbit_archive), ("Fitbit", _fitbit_day), ("Movesense", _movesense)):
        if stated := read(content):
            return table_recording(path, f"{name} JSON", stated_table(stated), wearable=True)
    if isinstance(content, dict) and "SamplingFrequency" in content:
        raise InputError("this is a BIDS sidecar: name the .tsv.gz file beside it")
    raise InputError("this is JSON, but not Fitbit's heart rate or Movesense's ECG: save its samples as CSV")


def _heart_rates(rows: list[list[str]], dates: str | None = None) -> Stated:
    return Stated([Label("time"), Label("heart rate", "bpm")], enumerate(rows, 1), dates=dates)


def _fitbit_archive(content: Any) -> Stated | None:
    match content:
        case [{"dateTime": _, "value": {"bpm": _}}, *_]:
            return _heart_rates([[row["dateTime"], str(row["value"]["bpm"])] for row in content], "mdy")
    return None


def _fitbit_day(content: Any) -> Stated | None:
    """As its web interface answers."""
    match content:
        case {"activities-heart": [{"dateTime": day}, *_], "activities-heart-intraday": {"dataset": rows}}:
            day = day if day[:1].isdigit() else ""  # it may be 'today'
            return _heart_rates([[f"{day} {row['time']}", str(row["value"])] for row in rows])
    return None


def _movesense(content: Any) -> Stated | None:
    """Packets of samples, each with the millisecond of its first."""
    match content:
        case {"data": [{"ecg": {"Samples": _, "Timestamp": _}}, _, *_] as items}:
            packets = [item["ecg"] for item in items if "ecg" in item]
            step_ms = float(np.median(np.diff([own["Timestamp"] for own in packets]))) / len(packets[0]["Samples"])
            rows = (
                [repr(packet["Timestamp"] + index * step_ms), str(value)]
                for packet in packets
                for index, value in enumerate(packet["Samples"])
            )
            return Stated([Label("time", "ms"), Label("ECG")], enumerate(rows, 1))
    return None
