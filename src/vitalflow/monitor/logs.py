"""Read a log of time, heart rate and activity: as a level, as steps, or as raw acceleration.

A *level* is rest, moderate or intense. Steps and acceleration are turned into levels.
"""

import logging
import re
from typing import NamedTuple

import numpy as np

from vitalflow.beats._interval_channels import interval_channels
from vitalflow.beats.intervals import Intervals, find_intervals
from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.learn.tree import Tree
from vitalflow.monitor.analyse import HIGHEST_BPM
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings._channel_names import HEART_RATE_NAMES
from vitalflow.recordings.select import Choice, Kind, channel_named, folded, matching
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.tables.table import Column
from vitalflow.studies.activity._timed_rows import timed_rows
from vitalflow.studies.activity.analyse import BURST_S, classify_channels
from vitalflow.studies.activity.channels import find_axes, select_axes
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.steps import Rows, levels_from_steps

log = logging.getLogger(__name__)
HEART_RATE = Kind("heart rate", HEART_RATE_NAMES)
_NAMELESS = Kind("", (r"^(values?|data|channel \d+)$",))
USUAL_BPM = (20, 260)  # a column whose median lies outside is no heart rate
NO_READING = 255  # a device's code
SMOOTHED_BEATS = 5  # so that one missed beat is no bradycardia
LEVEL_WORDS = {  # how a log's word or number for each level may begin
    "rest": "rest|sleep|sedentary|sit|stand|repos|0$",
    "moderate": "moder|walk|1$",
    "intense": "inten|run|jog|vigorous|2$",
}
LEVEL_HOLDS_S = 40  # on either side of a burst, the few seconds of acceleration that get one level
_MAY_NAME_LEVELS = r"level|^activity$|^state$|^intensity$"  # anywhere in a column's name
_SURELY_NAMES_LEVELS = r"(activity |intensity )?level|activity|state|intensity"  # as its whole name
_LONGEST_INTERVAL_S = 20  # a column of RR intervals with larger numbers is in ms
_NAMED_AT_MOST = 20  # of the columns to choose from


class _Log(NamedTuple):
    rows: Rows  # each row's place in the table, its seconds since the first, and the wall clock at that first one
    bpm: np.ndarray  # 0 or NaN in a dropout
    levels: list[str | None]  # None where it is unknown


def read_log(recording: Recording, choice: Choice, tree: Tree, steps_are: str | None = None) -> _Log:
    """Read a log's rows, their heart rates and their activity levels.

    --channel names the heart rate, or the RR intervals. `tree` tells the level from raw acceleration, and `steps_are`
    is the option --steps.
    """
    named = _rate_channels(recording, choice)
    if choice.channel or not named:
        intervals = find_intervals(recording, choice, beside_ecg=True)
        if intervals:
            log.warning("RR intervals tell no activity level, so only the limits of 40 and 220 - age are checked")
            return _log_of_intervals(intervals)
    channel = _only_one(named or _nameless_column(recording), recording)

    if recording.table:
        rows = _table_rows(recording, choice)
        bpm = _checked_rates(rows.of(recording.table.signals[channel.name]), channel.name)
        levels = _named_levels(recording.table.columns, rows) or levels_from_steps(recording, rows, steps_are)
        if levels is not None:
            return _Log(rows, bpm, levels)
    else:
        bpm = _checked_rates(channel.read(), channel.name)
        rows = _evenly_spaced_rows(recording, channel)

    if find_axes(recording):
        return _with_levels_from_acceleration(rows, bpm, recording, choice, tree)
    log.warning("the log has no level, steps or x, y, z column, so only the limits of 40 and 220 - age are checked")
    return _Log(rows, bpm, [None] * len(bpm))


def _rate_channels(recording: Recording, choice: Choice) -> list[Channel]:
    """List the channel that the user chose, or else those with the name, or failing that the unit, of a heart rate."""
    if choice.channel:
        return [channel_named(recording, choice.channel)]
    by_name = matching(recording, HEART_RATE)
    return by_name or [channel for channel in recording.channels if channel.unit.lower() in ("bpm", "beats/min")]


def _nameless_column(recording: Recording) -> list[Channel]:
    """List a timed table's only column, if it has a name such as 'value' that does not say what it holds."""
    if not (recording.table and recording.table.clock and len(recording.channels) == 1):
        return []
    nameless = matching(recording, _NAMELESS)
    if nameless:
        log.warning("its only column, %r, is read as the heart rate", nameless[0].name)
    return nameless


def _only_one(candidates: list[Channel], recording: Recording) -> Channel:
    if len(candidates) == 1:
        return candidates[0]
    choices = candidates or recording.channels
    names = ", ".join(repr(channel.name) for channel in choices[:_NAMED_AT_MOST])
    raise InputError(f"the log needs one heart-rate column, such as heart_rate or hr: give --channel one of {names}")


def _log_of_intervals(intervals: Intervals) -> _Log:
    """Make a row of each RR interval, with the rate of the median of those around it."""
    beats = intervals.beats
    is_known = np.isfinite(beats.intervals_s)
    ends_s = beats.r_peaks_s[1:][is_known]
    padded_s = np.pad(beats.intervals_s[is_known], SMOOTHED_BEATS // 2, "reflect")
    neighbours_s = np.lib.stride_tricks.sliding_window_view(padded_s, SMOOTHED_BEATS)
    bpm = 60 / np.median(neighbours_s, axis=1)
    rows = Rows(np.arange(len(bpm)), ends_s, intervals.clock_s)
    return _Log(rows, bpm.round(1), [None] * len(bpm))


def _table_rows(recording: Recording, choice: Choice) -> Rows:
    """Find the time of each row. A chest strap's log may have no times, and then its RR intervals are added up."""
    assert recording.table
    is_untimed = recording.table.clock is None and not choice.fs
    rr_channels = interval_channels(recording) if is_untimed else []
    if not rr_channels:
        return timed_rows(recording, choice.fs)
    intervals = np.nan_to_num(recording.table.signals[rr_channels[0].name].read())
    unit_s = 1e-3 if intervals.max() > _LONGEST_INTERVAL_S else 1
    times_s = np.cumsum(intervals) * unit_s
    return Rows(np.arange(len(times_s)), times_s - times_s[0], None)


def _evenly_spaced_rows(recording: Recording, channel: Channel) -> Rows:
    order = np.arange(channel.samples)
    clock_s = (recording.start - EPOCH).total_seconds() if recording.start else None
    return Rows(order, order / channel.rate, clock_s)


def _checked_rates(bpm: np.ndarray, name: str) -> np.ndarray:
    """Refuse a column that is no heart rate, and turn devices' codes for no reading into NaN."""
    rates = bpm[bpm > 0]
    lowest_bpm, highest_bpm = USUAL_BPM
    if len(rates) and not lowest_bpm <= median(rates) <= highest_bpm:
        raise InputError(
            f"{name!r} lies around {median(rates):g}, which is no heart rate: name one with --channel; "
            "for a wave, use `vitalflow beats` or `vitalflow notch`"
        )
    is_code = (bpm == NO_READING) | (bpm > HIGHEST_BPM)
    if is_code.any():
        codes = bpm[is_code]
        log.warning("%d values such as %g are codes for no reading, and count as dropouts", len(codes), codes[0])
    return np.where(is_code, np.nan, bpm)


def _named_levels(columns: list[Column], rows: Rows) -> list[str | None] | None:
    """Read the first column that is named like a level and holds levels, as 'Oxygen Level' does not."""
    for column in columns:
        if re.search(_MAY_NAME_LEVELS, folded(column.name)) and not column.fault and not column.empty:
            levels = _levels_in(column, rows)
            if levels is not None:
                return levels
    return None


def _levels_in(column: Column, rows: Rows) -> list[str | None] | None:
    """Return each row's level, or None if the column holds something else."""
    codes = rows.of(column)  # for a column of text, indices into its words
    is_text = column.kind == "text"
    words: dict[float, str] = dict(enumerate(column.categories)) if is_text else _numbers_as_words(codes)
    levels = {code: _level_of(word) for code, word in words.items()}
    unknown = [words[code] for code, level in levels.items() if level is None]
    is_meant = bool(re.fullmatch(_SURELY_NAMES_LEVELS, folded(column.name)))

    if not unknown and (is_meant or is_text):
        return [levels.get(code) for code in codes.tolist()]
    if is_meant:
        has_some_levels = len(unknown) < len(levels)
        if is_text and has_some_levels:
            raise InputError(f"the level {unknown[0]!r} is not one of {', '.join(LEVELS)} (or 0, 1, 2)")
        log.warning("column %r is not used: %r is not one of %s", column.name, unknown[0], ", ".join(LEVELS))
    return None


def _numbers_as_words(numbers: np.ndarray) -> dict[float, str]:
    distinct = set(numbers[~np.isnan(numbers)].tolist())
    return {number: f"{number:g}" for number in distinct}


def _level_of(word: str) -> str | None:
    for level in LEVELS:
        if re.match(LEVEL_WORDS[level], word, re.IGNORECASE):
            return level
    return None


def _with_levels_from_acceleration(
    rows: Rows, bpm: np.ndarray, recording: Recording, choice: Choice, tree: Tree
) -> _Log:
    """Keep the rows that have a rate, each with the level of the nearest burst of acceleration."""
    # Between raw samples, an empty rate only means that none was measured.
    is_measured = np.isfinite(bpm)
    rows = Rows(rows.order[is_measured], rows.times_s[is_measured], rows.clock_s)

    axes = select_axes(recording, Choice(None, choice.fs, choice.unit))  # --channel has named the heart rate
    bursts = classify_channels(axes, tree)
    middles_s = np.array([burst.start_s + BURST_S / 2 for burst in bursts])
    borders_s = (middles_s[1:] + middles_s[:-1]) / 2
    nearest = np.searchsorted(borders_s, rows.times_s, "right")
    in_reach = np.abs(middles_s[nearest] - rows.times_s) <= LEVEL_HOLDS_S
    levels = [bursts[index].level if holds else None for index, holds in zip(nearest, in_reach, strict=True)]
    return _Log(rows, bpm[is_measured], levels)
