"""Turn a list of RR intervals (the times from each beat to the next), as a strap or an app gives them, into beats."""

import logging
import re
from dataclasses import dataclass

import numpy as np

from vitalflow.beats._interval_channels import (
    INTERVALS,
    NO_BEAT,
    UNNAMED,
    are_times_of_beats,
    counts_samples,
    find_interval_channel,
    tick_in_name_s,
    unit_of_likely_list,
)
from vitalflow.beats._interval_rows import IntervalRows, in_unit_of_the_clock, timed_interval_rows
from vitalflow.beats.found import LONGEST_INTERVAL_S, Beats
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, channel_named, matching
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.units import FACTORS, standard_unit

log = logging.getLogger(__name__)
LOST_SHARE = 0.6  # of an interval: by so much the clock runs ahead of their sum where beats were lost
_MOST_IN_SECONDS = 20  # a larger median without a unit is in milliseconds
_POSSIBLE_MEDIAN_S = (0.15, 3)  # 400 to 20 beats a minute
# Rows that tick evenly while the intervals vary, and drift from their sum, are samples and not one for each beat.
_FEWEST_TICKS = 20
_EVEN_S = 0.02
_MOST_DRIFT_S = 2
# Nor can the intervals add up to much more than the time that passed.
_LEAST_SPAN_SHARE = 0.8
_SPAN_SLACK_S = 60


@dataclass(frozen=True)
class Intervals:
    """The beats that a list of intervals describes."""

    name: str  # of its channel
    beats: Beats
    clock_s: float | None  # the wall clock at the first beat, in seconds since 1970
    duration_s: float = 0.0


def find_intervals(recording: Recording, choice: Choice, beside_ecg: bool = False) -> Intervals | None:
    """Read a recording as a list of RR intervals, or return None if it is no such list.

    A recording that also has an ECG counts as one only with `beside_ecg`.
    """
    if recording.whole:
        of_whole = find_intervals(recording.whole, choice, beside_ecg)
        return of_whole and _part_of(of_whole, recording)
    channel = find_interval_channel(recording, choice, beside_ecg)
    if channel is None:
        _refuse_an_empty_list(recording)
        _ask_for_the_unit_of_a_likely_list(recording, choice)
        return None
    if channel.name == UNNAMED and not (choice.channel or choice.unit or channel.unit):
        log.warning("the values are read as RR intervals: if they are samples of a signal, give --fs")

    rows = _read_rows(recording, channel, choice)
    is_filled = np.isfinite(rows.intervals_s)
    intervals_s = rows.intervals_s[is_filled]
    row_of_each, _ = np.nonzero(is_filled)
    _warn_of_pauses(intervals_s)

    if rows.times_s is None:
        lost_s = _lost_in_empty_rows(intervals_s, row_of_each)
    else:
        times_s = rows.times_s[row_of_each]
        _check_one_for_each_beat(intervals_s, times_s, channel.name)
        lost_s = _lost_by_the_clock(intervals_s, times_s)
    clock_s = (recording.start - EPOCH).total_seconds() if recording.start else None
    beats = _as_beats(intervals_s, lost_s)
    return Intervals(channel.name, beats, clock_s, float(beats.r_peaks_s[-1]))


def _part_of(intervals: Intervals, part: Recording) -> Intervals:
    from vitalflow.recordings._parts import rows_within

    start_s, end_s = part.span_s
    peaks_s = intervals.beats.r_peaks_s
    rows_within(part, peaks_s)
    duration_s = min(end_s, peaks_s[-1]) - start_s
    beats = intervals.beats.between(start_s, min(end_s, np.nextafter(peaks_s[-1], np.inf)))
    clock_s = None if intervals.clock_s is None else intervals.clock_s + start_s
    return Intervals(intervals.name, beats._earlier_by(start_s), clock_s, duration_s)


def refuse_intervals(recording: Recording, choice: Choice) -> None:
    """Refuse a list of intervals, for a command that needs the ECG's shape and would otherwise ask for a rate."""
    if not choice.fs and find_interval_channel(recording.whole or recording, choice, beside_ecg=False):
        raise InputError(
            "this looks like a list of RR intervals, which lack the ECG's shape: `vitalflow beats`, `stress` and "
            "`monitor` take them. If it holds an ECG's samples, give --fs, and --channel where there are several"
        )


def _refuse_an_empty_list(recording: Recording) -> None:
    """Refuse a table that has nothing but times and an empty column of intervals, which would pass for a signal."""
    if not recording.table:
        return
    columns = recording.table.signals
    named = [channel.name for channel in matching(recording, INTERVALS)]
    empty = [name for name in named if name in columns and columns[name].empty]
    if empty and all(column.empty or "time" in name.lower() for name, column in columns.items()):
        raise InputError(f"the column {empty[0]!r} is empty: the device has recorded no RR intervals")


def _ask_for_the_unit_of_a_likely_list(recording: Recording, choice: Choice) -> None:
    """Refuse what only its values show to be intervals. It would be refused for its rate, which --fs cannot mend."""
    candidates = [channel_named(recording, choice.channel)] if choice.channel else recording.channels
    if choice.fs or choice.unit or len(candidates) != 1:
        return
    if are_times_of_beats(recording, candidates[0]):
        raise InputError("the values keep rising, as the times of beats do: save their differences as a column, RR")
    if unit := unit_of_likely_list(recording, candidates[0]):
        raise InputError(
            f"{candidates[0].name!r} may hold RR intervals: if so, give --unit {unit}; for samples, give --fs HZ"
        )


def _read_rows(recording: Recording, channel: Channel, choice: Choice) -> IntervalRows:
    """Read a table's rows in the order of their times, or any other file's channel as it is."""
    table = recording.table
    if not table or channel.name not in table.signals:
        times_s = np.arange(channel.samples) / channel.fs if channel.fs else None
        return IntervalRows(_in_seconds(channel.read()[:, None], channel, choice), times_s)

    names = [channel.name]
    if matching(recording, INTERVALS):
        names = _packet_columns(channel.name, list(table.signals), is_chosen=bool(choice.channel))
    slots = np.column_stack([table.signals[name].read() for name in names])
    intervals_s = _in_seconds(slots, channel, choice)
    if not (choice.unit or channel.unit or tick_in_name_s(channel)):
        intervals_s = in_unit_of_the_clock(table, intervals_s)
    return timed_interval_rows(table, intervals_s, names)


def _in_seconds(slots: np.ndarray, channel: Channel, choice: Choice) -> np.ndarray:
    """Convert the places in a file that may hold an interval, with NaN for those that hold none."""
    is_filled = slots > NO_BEAT
    if is_filled.sum() < 2:
        raise InputError(f"{channel.name!r} holds fewer than two intervals")
    return np.where(is_filled, slots * _unit_s(channel, choice, slots[is_filled]), np.nan)


def _packet_columns(name: str, all_names: list[str], is_chosen: bool) -> list[str]:
    """List the columns that belong with this one, since a packet's intervals may stand side by side as RR1, RR2, ...

    A user who chose a later column than the first gets that one alone.
    """
    digit = "[01]" if is_chosen else r"\d"
    numbered = re.fullmatch(rf"(.*?)[ _]?{digit}", name)
    if not numbered:
        return [name]
    stem = re.escape(numbered[1])
    return [other for other in all_names if re.fullmatch(rf"{stem}[ _]?\d", other)]


def _unit_s(channel: Channel, choice: Choice, values: np.ndarray) -> float:
    """Return the values' unit in seconds: by the user's word, the channel's name or unit, or else their size."""
    stated_unit = choice.unit or channel.unit
    known_unit_s = FACTORS["s"].get(standard_unit(stated_unit) or "")
    median = np.median(values)
    if (tick_s := tick_in_name_s(channel)) and not choice.unit:
        unit_s = tick_s
    elif known_unit_s:
        unit_s = known_unit_s
    elif counts_samples(channel):
        if not choice.fs:
            raise InputError(f"{channel.name!r} counts its intervals in samples: give the ECG's rate with --fs")
        unit_s = 1 / choice.fs
    else:
        unit_s = 1e-3 if median > _MOST_IN_SECONDS else 1
    shortest_s, longest_s = _POSSIBLE_MEDIAN_S
    if not shortest_s <= median * unit_s <= longest_s:
        raise InputError(f"an interval of {median:g} {stated_unit} is no heartbeat's: check --channel and --unit")
    return unit_s


def _warn_of_pauses(intervals_s: np.ndarray) -> None:
    pauses = (intervals_s >= LONGEST_INTERVAL_S).sum()
    if pauses:
        log.warning(
            "%d intervals, of up to %.1f s, are pauses or lost beats and are left out", pauses, intervals_s.max()
        )


def _lost_in_empty_rows(intervals_s: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the seconds lost before each interval, given its row. An empty row is a beat of the usual length."""
    empty_rows_before = (np.diff(rows, prepend=-1) - 1).clip(0)
    return empty_rows_before * np.median(intervals_s)


def _check_one_for_each_beat(intervals_s: np.ndarray, times_s: np.ndarray, name: str) -> None:
    """Refuse a log that notes the latest interval at a fixed rate, and so leaves some out or repeats them."""
    span_s = np.nanmax(times_s) - np.nanmin(times_s)
    summed_s = intervals_s[1:].sum()  # the first interval ends at the first time
    ticks_s = np.diff(times_s)
    ticks_evenly = len(ticks_s) > _FEWEST_TICKS and np.ptp(ticks_s) < _EVEN_S
    is_sampled = ticks_evenly and np.ptp(intervals_s) > _EVEN_S and abs(summed_s - span_s) > _MOST_DRIFT_S
    outruns_the_clock = span_s < _LEAST_SPAN_SHARE * summed_s - _SPAN_SLACK_S
    if is_sampled or outruns_the_clock:
        raise InputError(f"{name!r} does not hold one interval for each beat, by its times: export every RR interval")


def _lost_by_the_clock(intervals_s: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Return the seconds lost before each interval, which is where the clock gains on the intervals' sum.

    Stamps are late by varying amounts, so only a lead that the clock keeps from then on counts.
    """
    lead_s = times_s - np.cumsum(intervals_s)
    kept_lead_s = np.fmin.accumulate(lead_s[::-1])[::-1]  # the least from each interval to the end
    gain_s = np.nan_to_num(np.diff(kept_lead_s, prepend=kept_lead_s[0]))
    return np.where(gain_s > LOST_SHARE * np.median(intervals_s), gain_s, 0)


def _as_beats(intervals_s: np.ndarray, lost_s: np.ndarray) -> Beats:
    """Place a beat at the end of every interval, and at the start of the first one and of each after a loss."""
    ends_s = np.cumsum(intervals_s + lost_s)
    starts_s = ends_s - intervals_s
    restarts = np.union1d([0], np.flatnonzero(lost_s))
    peaks_s = np.insert(ends_s, restarts, starts_s[restarts])
    unbroken = np.insert(np.ones(len(ends_s), bool), restarts, False)
    return Beats.of(peaks_s, unbroken, duration_s=float(ends_s[-1]))
