"""Read the heart rate and cadence of a sports watch's FIT, TCX and GPX files."""

import logging
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.errors import InputError
from vitalflow.recordings._fit_beats import StoredBeat, intervals_between, stored_beats
from vitalflow.recordings.recording import Channel, Recording
from vitalflow.recordings.table_file import table_recording
from vitalflow.recordings.tables.stated import Label, Stated
from vitalflow.recordings.tables.table import stated_table
from vitalflow.recordings.xml_stream import elements, tag_of

log = logging.getLogger(__name__)
HEART_RATE = Label("heart rate", "bpm")
CADENCE = Label("cadence", "rpm")  # of one leg
FIT_EPOCH = datetime(1989, 12, 31)
FIT_DATED_FROM = 0x10000000  # FIT's smaller times count the seconds since the device was switched on
FARTHEST_ZONE_S = 14 * 3600  # no time zone lies farther from UTC
_SHORT_STAMP_CYCLE_S = 1 << 16  # all-day FIT files give only the low 16 bits of most times
_BEATS_COMPARED = 30  # on either side of a place where the strap may have dropped out
_LEAST_DROPOUT_S = 1  # FIT's clock has whole seconds
_MOST_BEATS_PER_STAMP = 15  # a file with more has saved its intervals apart from its times
_NEAR_A_BEAT_S = 5  # a watch's own reading gives way to the strap's, if that has a beat so near
_CADENCE_HOLDS_S = 10  # watches write it at least so often, except once a length in a pool
# The tags under which TCX and GPX files give the time, the heart rate and the cadence.
_XML_FIELDS = ({"Time", "time"}, {"HeartRateBpm", "hr", "heartrate"}, {"RunCadence", "Cadence", "cad", "cadence"})


class _FitPoint(NamedTuple):
    time_s: float  # in UTC, since FIT's epoch
    heart_rate: str  # as a table's cell, which is empty where there is no reading
    cadence: str


class _FitLog(NamedTuple):
    points: list[_FitPoint]
    intervals_s: list[float]  # between heartbeats
    arrivals_s: list[float]  # for each interval, the time of the latest message before it; NaN before the first
    zone_s: int  # by which local time is ahead of UTC
    beats: Sequence[StoredBeat] = ()  # that a strap stored and sent afterwards


def log_recording(path: Path, name: str, labels: list[Label], rows: Iterable[list[str]]) -> Recording:
    """Make a recording of a log in the format `name`, leaving out columns that are empty.

    Each row holds a time, then a cell for each label, of which the first is the heart rate.
    """
    timed_rows = [cells for cells in rows if cells[0]]

    def is_filled(position: int) -> bool:
        return any(cells[position] for cells in timed_rows)

    if not is_filled(1):
        raise InputError(f"this {name} file holds no heart rate with times: export one that was recorded with a sensor")
    used_labels = [label if is_filled(position) else None for position, label in enumerate(labels, 1)]
    first_time = timed_rows[0][0]
    time_label = Label("time", "s" if first_time.replace(".", "").isdigit() else "")
    table = stated_table(Stated([time_label, *used_labels], enumerate(timed_rows, 1)))
    return table_recording(path, name, table, wearable=True)


def read_track(path: Path, name: str) -> Recording:
    """Read a TCX or GPX file. `name` says which."""
    rows = map(_track_point_cells, elements(path, "Trackpoint", "trkpt"))
    return log_recording(path, name, [HEART_RATE, CADENCE], rows)


def _track_point_cells(point: Element) -> list[str]:
    """Return a point's time, heart rate and cadence, with '' for any that it lacks."""
    text_by_tag = {tag_of(element): "".join(element.itertext()).strip() for element in point.iter()}
    cells = []
    for tags in _XML_FIELDS:
        present = sorted(tags & text_by_tag.keys())
        cells.append(text_by_tag[present[0]] if present else "")
    return cells


def read_fit(path: Path) -> Recording:
    """Read a FIT file in local time, with its RR intervals if it has any."""
    fit_log = _read_fit_log(path)
    points = _with_stored_beats(fit_log.points, fit_log.beats)
    intervals_s = _with_lost_beats(fit_log) if len(fit_log.intervals_s) > 1 else intervals_between(fit_log.beats)
    interval_channels = [Channel.from_array(intervals_s, None, "RR", "s")] if len(intervals_s) > 1 else []
    if interval_channels and not any(point.heart_rate for point in points):
        return Recording(path, "FIT", interval_channels, wearable=True)
    rows = ([_fit_time(point.time_s, fit_log.zone_s), point.heart_rate, point.cadence] for point in points)
    recording = log_recording(path, "FIT", [HEART_RATE, CADENCE], rows)
    recording.channels.extend(interval_channels)
    return recording


def _with_stored_beats(points: list[_FitPoint], beats: Sequence[StoredBeat]) -> list[_FitPoint]:
    """Return a point for each of the strap's beats, and the watch's own points where the strap has none."""
    if not beats:
        return points
    beats_s = np.array([beat.time_s for beat in beats])
    points_s = np.array([point.time_s for point in points])
    beats_before = np.searchsorted(beats_s, points_s - _NEAR_A_BEAT_S)
    near_beats = np.searchsorted(beats_s, points_s + _NEAR_A_BEAT_S) - beats_before
    kept = [point for point, count in zip(points, near_beats, strict=True) if not count]
    cadences = _cadences_at(beats_s, points)
    for beat, cadence in zip(beats, cadences, strict=True):
        kept += [_FitPoint(beat.time_s, str(beat.bpm), cadence)] * beat.copies  # which count as any log's repeats do
    return sorted(kept)


def _cadences_at(times_s: np.ndarray, points: list[_FitPoint]) -> list[str]:
    """Return the latest cadence at each time, or '' where the watch was not writing it."""
    with_cadence = sorted(point for point in points if point.cadence)
    written_s = np.array([-np.inf, *(point.time_s for point in with_cadence), np.inf])
    cadences = np.array(["", *(point.cadence for point in with_cadence)])
    cadences[np.diff(written_s) > _CADENCE_HOLDS_S] = ""
    return cadences[np.searchsorted(written_s, times_s, "right") - 1].tolist()


def _with_lost_beats(fit_log: _FitLog) -> np.ndarray:
    """Return the intervals, with a NaN for each beat that was lost while the strap was out of reach.

    Intervals have no times of their own. A dropout shows as a lasting lead of the file's clock over their sum.
    """
    intervals_s = np.array(fit_log.intervals_s)
    if len(intervals_s) > _MOST_BEATS_PER_STAMP * len(np.unique(fit_log.arrivals_s)):
        return intervals_s
    lead_s = np.array(fit_log.arrivals_s) - np.cumsum(intervals_s)
    windows = sliding_window_view(np.pad(lead_s, _BEATS_COMPARED, mode="edge"), _BEATS_COMPARED)
    before = windows[: len(lead_s)]
    after = windows[_BEATS_COMPARED:][: len(lead_s)]  # from each interval itself
    dropouts = np.flatnonzero(after.min(axis=1) - before.max(axis=1) > _LEAST_DROPOUT_S)
    lost_s = np.median(after[dropouts], axis=1) - np.median(before[dropouts], axis=1)
    lost_beats = np.rint(lost_s / np.median(intervals_s)).astype(int)
    return np.insert(intervals_s, np.repeat(dropouts, lost_beats), np.nan)


def _read_fit_log(path: Path) -> _FitLog:
    points = []
    intervals_s: list[float] = []
    arrivals_s: list[float] = []
    beat_messages = []
    zone_s = 0
    now_s = None  # a message without a time has that of the one before
    for kind, fields in _fit_messages(path):
        if kind == "hr":
            beat_messages.append(fields)
            continue
        now_s = fields.get("timestamp", now_s)
        if kind == "hrv":
            intervals_s += [ms / 1000 for ms in _as_tuple(fields.get("time")) if ms]
            arrivals_s += [np.nan if now_s is None else now_s] * (len(intervals_s) - len(arrivals_s))
        if now_s is None:
            continue
        if "timestamp_16" in fields:
            now_s += (fields["timestamp_16"] - now_s) % _SHORT_STAMP_CYCLE_S
        if kind in ("record", "monitoring") and fields.keys() & {"heart_rate", "cadence"}:
            points.append(_FitPoint(now_s, str(fields.get("heart_rate", "")), str(fields.get("cadence", ""))))
        elif "local_timestamp" in fields and abs(fields["local_timestamp"] - now_s) <= FARTHEST_ZONE_S:
            zone_s = fields["local_timestamp"] - now_s
    return _FitLog(points, intervals_s, arrivals_s, zone_s, stored_beats(beat_messages))


def _fit_time(time_s: float, zone_s: int) -> str:
    """Write a time as a local date and time, or as bare seconds if the device did not know the date."""
    if time_s < FIT_DATED_FROM:
        return str(time_s)
    return (FIT_EPOCH + timedelta(seconds=time_s + zone_s)).isoformat()


def _as_tuple(value: Any) -> tuple:
    return value if isinstance(value, tuple) else (value,)


def _fit_messages(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each message's kind and its unscaled fields by name, as far as the file is undamaged."""
    import fitdecode

    count = 0
    try:
        with warnings.catch_warnings(), fitdecode.FitReader(path, check_crc=fitdecode.CrcCheck.RAISE) as reader:
            warnings.simplefilter("ignore")  # of fields that are not read here
            for frame in reader:
                if isinstance(frame, fitdecode.FitDataMessage):
                    count += 1
                    fields = {field.name: field.raw_value for field in frame.fields if field.raw_value is not None}
                    yield frame.name, fields
    except Exception as error:  # a damaged definition can fail anywhere in the decoder
        if not count:
            raise InputError(f"not a readable FIT file ({error}): export it again") from error
        log.warning("the file is damaged after %d messages, which are used (%s)", count, error)
