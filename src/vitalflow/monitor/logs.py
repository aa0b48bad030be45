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
from vitalflow.monitor._dead_input import warn_of_dropouts
from vitalflow.monitor._rate_columns import PER_SECOND, RateColumns, is_daily, listed
from vitalflow.monitor.analyse import HIGHEST_BPM
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings._channel_names import HEART_RATE_NAMES
from vitalflow.recordings.select import Choice, Kind, channel_named, folded, matching
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.tables.table import Column
from vitalflow.studies.activity._timed_rows import leads_at, timed_rows
from vitalflow.studies.activity.analyse import BURST_S, classify_channels
from vitalflow.studies.activity.channels import find_axes, select_axes
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.steps import Rows, _warn_if_no_steps, levels_from_steps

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
_LEAST_READING_BPM = 10  # no device measures a lower rate, but some write 1 for none
_USUAL_INTERVAL_MS = (300, 2000)
_LONGEST_IN_BED_S = 16 * 3600  # a shorter log without steps may be a nap or a night


class _Log(NamedTuple):
    rows: Rows  # each row's place in the table, its seconds since the first, and the wall clock at that first one
    bpm: np.ndarray  # 0 or NaN in a dropout
    levels: list[str | None]  # None where it is unknown


class _NamedLog(NamedTuple):
    log: _Log
    channel: str  # that its rates come from
    is_of_beats: bool = False  # whether they are medians of RR intervals, in which a run of a few beats is no glitch


def read_log(recording: Recording, choice: Choice, tree: Tree, steps_are: str | None = None) -> _Log:
    """Read a log's rows, their heart rates and their activity levels.

    --channel names the heart rate, or the RR intervals. `tree` tells the level from raw acceleration, and `steps_are`
    is the option --steps.
    """
    return _read_named_log(recording, choice, tree, steps_are).log


def _read_named_log(recording: Recording, choice: Choice, tree: Tree, steps_are: str | None) -> _NamedLog:
    """Read a log, and also say where its rates come from."""
    columns = None if choice.channel else RateColumns(recording)
    named = columns.best() if columns else [channel_named(recording, choice.channel or "")]
    if choice.channel or not named:
        intervals = find_intervals(recording, choice, beside_ecg=True)
        if intervals:
            log.warning("RR intervals tell no activity level, so only the limits of 40 and 220 - age are checked")
            return _NamedLog(_log_of_intervals(intervals, recording), intervals.name, is_of_beats=True)
    channel = _only_one(named or _nameless_column(recording), recording)

    if recording.table:
        rows = _table_rows(recording, choice)
        values = rows.of(recording.table.signals[channel.name])
    else:
        values = channel.read()
        rows = _evenly_spaced_rows(recording, channel)
    if columns:
        columns.account_for(channel, rows.times_s)
    if is_daily(rows.times_s):
        log.warning("the rows of %r lie many hours apart, as daily summaries do, and hide any episode", channel.name)
    bpm = _checked_rates(values, channel)
    warn_of_dropouts(rows.times_s, bpm)
    return _NamedLog(_with_levels(rows, bpm, recording, choice, tree, steps_are), channel.name)


def _with_levels(
    rows: Rows, bpm: np.ndarray, recording: Recording, choice: Choice, tree: Tree, steps_are: str | None
) -> _Log:
    """Give each row its activity level, from whatever the recording has to tell it."""
    if recording.table:
        levels = _named_levels(recording.table.columns, rows) or _levels_of_steps(recording, rows, steps_are)
        if levels is not None:
            return _Log(rows, bpm, levels)
    cause = "the log has no level, steps or x, y, z column"
    if find_axes(recording):
        try:
            return _with_levels_from_acceleration(rows, bpm, recording, choice, tree)
        except InputError as error:  # a dead accelerometer must not hide the heart's alerts
            cause = f"the acceleration is not used ({error})"
    log.warning("%s, so only the limits of 40 and 220 - age are checked", cause)
    return _Log(rows, bpm, [None] * len(bpm))


def _levels_of_steps(recording: Recording, rows: Rows, steps_are: str | None) -> list[str | None] | None:
    levels = levels_from_steps(recording, rows, steps_are)
    if levels and rows.times_s[-1] > _LONGEST_IN_BED_S:
        _warn_if_no_steps(levels)
    return levels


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
    remedy = f"give --channel one of {listed(candidates or recording.channels)}"
    if not candidates:
        remedy = f"if it has one in bpm under another name, {remedy}"
    raise InputError(f"the log needs one heart-rate column, such as heart_rate or hr: {remedy}")


def _log_of_intervals(intervals: Intervals, recording: Recording) -> _Log:
    """Make a row of each RR interval, with the rate of the median of those around it."""
    beats = intervals.beats
    is_known = np.isfinite(beats.intervals_s)
    ends_s = beats.r_peaks_s[1:][is_known]
    padded_s = np.pad(beats.intervals_s[is_known], SMOOTHED_BEATS // 2, "reflect")
    neighbours_s = np.lib.stride_tricks.sliding_window_view(padded_s, SMOOTHED_BEATS)
    bpm = 60 / np.median(neighbours_s, axis=1)
    if len(bpm) >= SMOOTHED_BEATS:  # at either end, the mirror would count a bad interval twice
        reach = SMOOTHED_BEATS // 2
        bpm = np.pad(bpm[reach:-reach], reach, "edge")
    rows = Rows(np.arange(len(bpm)), ends_s, intervals.clock_s, leads_at(recording.table, ends_s))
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


def _checked_rates(values: np.ndarray, channel: Channel) -> np.ndarray:
    """Return a column in bpm, with NaN for devices' codes for no reading. Refuse one that is no heart rate."""
    is_per_second = channel.unit.lower() in PER_SECOND
    bpm = 60 * values if is_per_second else values
    is_code = (bpm == NO_READING) | (bpm > HIGHEST_BPM) | ((bpm > 0) & (bpm < _LEAST_READING_BPM))
    rates = bpm[bpm > 0]
    if len(rates) and not USUAL_BPM[0] <= median(rates) <= USUAL_BPM[1]:
        # One code may fill most of a log, but a column in another unit has many values.
        is_one_code = is_code.any() and np.ptp(bpm[is_code]) == 0
        if not is_one_code:
            raise InputError(_why_no_rate(channel.name, median(rates)))
    if is_code.any():
        codes = bpm[is_code]
        log.warning("%d values such as %g are codes for no reading, and count as dropouts", len(codes), codes[0])
    return np.where(is_code, np.nan, bpm)


def _why_no_rate(name: str, usual: float) -> str:
    remedy = "name one with --channel; for a wave, use `vitalflow beats` or `vitalflow notch`"
    if _USUAL_INTERVAL_MS[0] <= usual <= _USUAL_INTERVAL_MS[1]:
        remedy += f"; for RR intervals, give --channel {name!r} --unit ms"
    elif USUAL_BPM[0] <= 60 * usual <= USUAL_BPM[1]:
        remedy += f"; for beats per second, add (Hz) to its name; for RR intervals, give --channel {name!r} --unit s"
    return f"{name!r} lies around {usual:g}, which is no heart rate in bpm: {remedy}"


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
    rows = rows.where(is_measured)

    axes = select_axes(recording, Choice(None, choice.fs, choice.unit))  # --channel has named the heart rate
    bursts = classify_channels(axes, tree)
    middles_s = np.array([burst.start_s + BURST_S / 2 for burst in bursts])
    borders_s = (middles_s[1:] + middles_s[:-1]) / 2
    nearest = np.searchsorted(borders_s, rows.times_s, "right")
    in_reach = np.abs(middles_s[nearest] - rows.times_s) <= LEVEL_HOLDS_S
    levels = [bursts[index].level if holds else None for index, holds in zip(nearest, in_reach, strict=True)]
    return _Log(rows, bpm[is_measured], levels)
