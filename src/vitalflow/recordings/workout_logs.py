"""The heart rate and cadence of a sports watch's FIT, TCX and GPX files."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording
from vitalflow.recordings.table_file import table_recording
from vitalflow.recordings.tables.stated import Label, Stated
from vitalflow.recordings.tables.table import stated_table
from vitalflow.recordings.xml_stream import elements, tag_of

log = logging.getLogger(__name__)
HEART_RATE = Label("heart rate", "bpm")
CADENCE = Label("cadence", "rpm")  # of one leg
FIT_EPOCH = datetime(1989, 12, 31)
FIT_DATED_FROM = 0x10000000
FARTHEST_ZONE_S = 14 * 3600
_XML_FIELDS = ({"Time", "time"}, {"HeartRateBpm", "hr", "heartrate"}, {"RunCadence", "Cadence", "cad", "cadence"})


def log_recording(path: Path, name: str, labels: list[Label], rows: Iterable[list[str]]) -> Recording:
    """`rows` hold a time, then the heart rate, then whatever else `labels` name."""
    timed = [cells for cells in rows if cells[0]]
    if not any(cells[1] for cells in timed):
        raise InputError(f"this {name} file holds no heart rate with times: export one that was recorded with a sensor")
    used = [label if any(cells[k] for cells in timed) else None for k, label in enumerate(labels, 1)]
    table = stated_table(Stated([Label("time", "s" * timed[0][0].isdigit()), *used], enumerate(timed, 1)))
    return table_recording(path, name, table, wearable=True)


def read_track(path: Path, name: str) -> Recording:
    def fields(point: Element) -> list[str]:
        found = {tag_of(child): "".join(child.itertext()).strip() for child in point.iter()}
        return [next((found[tag] for tag in sorted(tags) if tag in found), "") for tags in _XML_FIELDS]

    return log_recording(path, name, [HEART_RATE, CADENCE], map(fields, elements(path, "Trackpoint", "trkpt")))


def read_fit(path: Path) -> Recording:
    points, intervals, ahead_s, now_s = [], list[float](), 0, None
    for name, values in _fit_messages(path):
        now_s = values.get("timestamp", now_s)
        if name == "hrv":
            intervals += [ms / 1000 for ms in _as_tuple(values.get("time")) if ms]
        if now_s is None:
            continue
        if "timestamp_16" in values:  # all-day files give only the low bits
            now_s += (values["timestamp_16"] - now_s) % 65536
        if name in ("record", "monitoring") and values.keys() & {"heart_rate", "cadence"}:
            points.append((now_s, values.get("heart_rate", ""), values.get("cadence", "")))
        elif abs(values.get("local_timestamp", 0) - now_s) <= FARTHEST_ZONE_S and "local_timestamp" in values:
            ahead_s = values["local_timestamp"] - now_s
    rows = ([_fit_time(seconds, ahead_s), str(bpm), str(cadence)] for seconds, bpm, cadence in points)
    recording = log_recording(path, "FIT", [HEART_RATE, CADENCE], rows)
    if len(intervals) > 1:
        recording.channels.append(Channel.from_array(intervals, None, "RR", "s"))
    return recording


def _fit_time(seconds: int, ahead_s: int) -> str:
    """A device that does not know the date counts from when it was switched on."""
    return (FIT_EPOCH + timedelta(seconds=seconds + ahead_s)).isoformat() if seconds >= FIT_DATED_FROM else str(seconds)


def _as_tuple(value: Any) -> tuple:
    return value if isinstance(value, tuple) else (value,)


def _fit_messages(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    import fitdecode

    count = 0
    try:
        with warnings.catch_warnings(), fitdecode.FitReader(path, check_crc=fitdecode.CrcCheck.RAISE) as reader:
            warnings.simplefilter("ignore")  # of fields that are not read here
            for frame in reader:
                if isinstance(frame, fitdecode.FitDataMessage):
                    count += 1
                    values = {own.name: own.raw_value for own in frame.fields if own.raw_value is not None}
                    yield frame.name, values
    except Exception as error:  # a damaged definition can fail anywhere in the decoder
        if not count:
            raise InputError(f"not a readable FIT file ({error}): export it again") from error
        log.warning("the file is damaged after %d messages, which are used (%s)", count, error)
