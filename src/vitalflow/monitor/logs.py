"""Read a log of time, heart rate and activity: as a level, as steps, or as raw acceleration."""

import logging
import re

import numpy as np

from vitalflow.beats.intervals import Intervals, find_intervals, interval_channels
from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.learn.tree import Tree
from vitalflow.monitor.analyse import HIGHEST_BPM
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, Kind, channel_named, folded, matching
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.studies.activity.analyse import BURST_S, classify_channels
from vitalflow.studies.activity.channels import find_axes, select_axes
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.steps import (
    Rows,
    levels_from_steps,
    timed_rows,
)

log = logging.getLogger(__name__)
_RATE_NAME = r"hr|heart ?rate|bpm|beats (per )?min\w*|fc|hf|herzfrequenz|fr\w+ card\w+|hartslag|心拍数?|心率"
HEART_RATE = Kind(
    "heart rate",
    (
        rf"^({_RATE_NAME})( bpm)?$",
        r"(heart ?rate|hr) (avg|average|mean)|heart ?rate$",
        r"^hr\b|heart ?rate|bpm|^fc\b",
        r"^puls[eo]? ?(rate)?$|^pr$",
        r"^puls",
    ),
)
USUAL_BPM = (20, 260)
NO_READING = 255
SMOOTHED_BEATS = 5  # so that one missed beat is no bradycardia
LEVEL_WORDS = {
    "rest": "rest|sleep|sedentary|sit|stand|repos|0$",
    "moderate": "moder|walk|1$",
    "intense": "inten|run|jog|vigorous|2$",
}
LEVEL_HOLDS_S = 40  # of a burst, on either side


def _named_levels(recording: Recording, rows: Rows) -> list[str | None] | None:
    """From the first column that is named like a level and holds levels, as 'Oxygen Level' does not."""
    for column in recording.table.columns if recording.table else []:
        if not re.search(r"level|^activity$|^state$|^intensity$", folded(column.name)) or column.fault or column.empty:
            continue
        codes = rows.of(column)
        numbered = {code: f"{code:g}" for code in set(codes[codes == codes].tolist())}
        words = dict(enumerate(column.categories)) if column.kind == "text" else numbered
        levels = {code: _level_of(word) for code, word in words.items()}
        unknown = [words[code] for code, level in levels.items() if level is None]
        is_meant = bool(re.fullmatch(r"(activity |intensity )?level|activity|state|intensity", folded(column.name)))
        if not unknown and (is_meant or column.kind == "text"):
            return [levels.get(code) for code in codes.tolist()]
        if is_meant and column.kind == "text" and len(unknown) < len(levels):
            raise InputError(f"the level {unknown[0]!r} is not one of {', '.join(LEVELS)} (or 0, 1, 2)")
        if is_meant:
            log.warning("column %r is not used: %r is not one of %s", column.name, unknown[0], ", ".join(LEVELS))
    return None


def _level_of(word: str) -> str | None:
    return next((level for level in LEVELS if re.match(LEVEL_WORDS[level], word, re.I)), None)


def _rate_channels(recording: Recording, choice: Choice) -> list[Channel]:
    if choice.channel:
        return [channel_named(recording, choice.channel)]
    return matching(recording, HEART_RATE) or [c for c in recording.channels if c.unit.lower() in ("bpm", "beats/min")]


def _from_intervals(listed: Intervals) -> tuple[Rows, np.ndarray]:
    known = np.isfinite(listed.beats.intervals_s)
    times_s = listed.beats.r_peaks_s[1:][known]
    padded = np.pad(listed.beats.intervals_s[known], SMOOTHED_BEATS // 2, "reflect")
    bpm = 60 / np.median(np.lib.stride_tricks.sliding_window_view(padded, SMOOTHED_BEATS), axis=1)
    return Rows(np.arange(len(bpm)), times_s, listed.clock_s), bpm.round(1)


def _table_rows(recording: Recording, choice: Choice) -> Rows:
    """A strap's log may have no time but that of its intervals."""
    assert recording.table
    if recording.table.clock is None and not choice.fs and (found := interval_channels(recording)):
        intervals = np.nan_to_num(recording.table.signals[found[0].name].read())
        times_s = np.cumsum(intervals) * (1e-3 if intervals.max() > 20 else 1)
        return Rows(np.arange(len(times_s)), times_s - times_s[0], None)
    return timed_rows(recording, choice.fs)


def _checked(bpm: np.ndarray, name: str) -> np.ndarray:
    if (bpm > 0).any() and not USUAL_BPM[0] <= median(bpm[bpm > 0]) <= USUAL_BPM[1]:
        raise InputError(
            f"{name!r} lies around {median(bpm[bpm > 0]):g}, which is no heart rate: name one with --channel; "
            "for a wave, use `vitalflow beats` or `vitalflow notch`"
        )
    if (codes := (bpm == NO_READING) | (bpm > HIGHEST_BPM)).any():
        log.warning("%d values such as %g are codes for no reading, and count as dropouts", codes.sum(), bpm[codes][0])
    return np.where(codes, np.nan, bpm)


def read_log(
    recording: Recording, choice: Choice, tree: Tree, steps_are: str | None = None
) -> tuple[Rows, np.ndarray, list[str | None]]:
    """The rows, their heart rates and their levels. --channel names the heart rate, or the RR intervals."""
    found = _rate_channels(recording, choice)
    if (choice.channel or not found) and (listed := find_intervals(recording, choice, beside_ecg=True)):
        log.warning("RR intervals tell no activity level, so only the limits of 40 and 220 - age are checked")
        rows, bpm = _from_intervals(listed)
        return rows, bpm, [None] * len(bpm)
    if not found and recording.table and recording.table.clock and len(recording.channels) == 1:
        found = matching(recording, Kind("", (r"^(values?|data|channel \d+)$",)))
    if len(found) == 1 and not _rate_channels(recording, choice):
        log.warning("its only column, %r, is read as the heart rate", found[0].name)
    if len(found) != 1:
        names = ", ".join(repr(channel.name) for channel in (found or recording.channels)[:20])
        raise InputError(
            f"the log needs one heart-rate column, such as heart_rate or hr: give --channel one of {names}"
        )
    levels = None
    if recording.table:
        rows = _table_rows(recording, choice)
        bpm = _checked(rows.of(recording.table.signals[found[0].name]), found[0].name)
        levels = _named_levels(recording, rows) or levels_from_steps(recording, rows, steps_are)
    else:
        bpm, order = _checked(found[0].read(), found[0].name), np.arange(found[0].samples)
        rows = Rows(
            order, order / found[0].rate, (recording.start - EPOCH).total_seconds() if recording.start else None
        )
    if levels is None and not find_axes(recording):
        log.warning("the log has no level, steps or x, y, z column, so only the limits of 40 and 220 - age are checked")
        levels = [None] * len(bpm)
    if levels is not None:
        return rows, bpm, levels
    # Between raw samples, an empty rate only means that none was measured.
    measured = np.isfinite(bpm)
    rows = Rows(rows.order[measured], rows.times_s[measured], rows.clock_s)
    bursts = classify_channels(select_axes(recording, Choice(None, choice.fs, choice.unit)), tree)
    middles = np.array([burst.start_s + BURST_S / 2 for burst in bursts])
    nearest = np.searchsorted((middles[1:] + middles[:-1]) / 2, rows.times_s, "right")
    near = np.abs(middles[nearest] - rows.times_s) <= LEVEL_HOLDS_S
    return (
        rows,
        bpm[measured],
        [bursts[index].level if close else None for index, close in zip(nearest, near, strict=True)],
    )
