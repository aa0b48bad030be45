"""Beats from a list of RR intervals, as a strap or an app gives them."""

import logging
import re
from dataclasses import dataclass

import numpy as np

from vitalflow.beats.found import LONGEST_INTERVAL_S, Beats
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, Kind, channel_named, folded, lead_kind, matching
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.units import FACTORS, standard_unit

log = logging.getLogger(__name__)
INTERVALS = Kind("RR intervals", (r"^(rr|nn|pp)i?s?( |data|int|\d|$)|^r r\b|\bibi|inter ?beat|^intervals?$|\brr int",))
UNNAMED = "channel 1"
USUAL_S = (0.25, 2.5)
NO_BEAT = 0.01  # an empty slot holds zero, to within a file's rounding
LOST_SHARE = 0.6  # of an interval: by so much the clock runs ahead of their sum where beats were lost


@dataclass(frozen=True)
class Intervals:
    name: str
    beats: Beats
    clock_s: float | None  # the wall clock at the first beat, in seconds since 1970


def find_intervals(recording: Recording, choice: Choice, beside_ecg: bool = False) -> Intervals | None:
    """None if the recording is no such list, or unless `beside_ecg` also has an ECG."""
    channel = _interval_channel(recording, choice, beside_ecg)
    if channel is None:
        return None
    if channel.name == UNNAMED and not (choice.channel or choice.unit or channel.unit):
        log.warning("the values are read as RR intervals: if they are samples of a signal, give --fs")
    if recording.table and channel.name in recording.table.signals:
        signals, clock = recording.table.signals, recording.table.clock
        # A packet's several intervals may stand side by side, as RR1, RR2, ...
        stem = re.fullmatch(r"(.*?)[ _]?[01]" if choice.channel else r"(.*?)[ _]?\d", channel.name)
        names = (
            [name for name in signals if re.fullmatch(rf"{re.escape(stem[1])}[ _]?\d", name)]
            if stem
            else [channel.name]
        )
        names = names if matching(recording, INTERVALS) else [channel.name]
        values, per_row = np.column_stack([signals[name].read() for name in names]).ravel(), len(names)
        times = (
            np.repeat(clock.read(0, recording.table.rows) * clock.tick_s, len(names))
            if clock and clock.tick_s
            else None
        )
    else:
        values, per_row = channel.read(), 1
        times = np.arange(len(values)) / channel.fs if channel.fs else None
    present = values > NO_BEAT
    if present.sum() < 2:
        raise InputError(f"{channel.name!r} holds fewer than two intervals")
    seconds = values[present] * _unit_s(channel, choice, values[present])
    if (long := seconds >= LONGEST_INTERVAL_S).any():
        log.warning(
            "%d intervals, of up to %.1f s, are pauses or lost beats and are left out", long.sum(), seconds.max()
        )
    if times is None:  # an empty row is a beat whose interval is unknown
        lost_s = (np.diff(np.flatnonzero(present) // per_row, prepend=-1) - 1).clip(0) * np.median(seconds)
    else:
        lost_s = _lost_by_the_clock(seconds, times[present], channel.name)
    start_s = (recording.start - EPOCH).total_seconds() if recording.start else None
    return Intervals(channel.name, _as_beats(seconds, lost_s), start_s)


def refuse_intervals(recording: Recording, choice: Choice) -> None:
    """For a command that needs the ECG's shape, and would otherwise ask for such a list's sampling rate."""
    if not choice.fs and _interval_channel(recording, choice, beside_ecg=False):
        raise InputError(
            "this looks like a list of RR intervals, which lack the ECG's shape: `vitalflow beats`, `stress` and "
            "`monitor` take them. If it holds an ECG's samples, give --fs, and --channel where there are several"
        )


def interval_channels(recording: Recording) -> list[Channel]:
    """Those that are named like RR intervals and hold such values."""
    return [channel for channel in matching(recording, INTERVALS) if _may_be_intervals(recording, channel)]


def _interval_channel(recording: Recording, choice: Choice, beside_ecg: bool) -> Channel | None:
    named = interval_channels(recording)
    said_so = standard_unit(choice.unit or "") in ("s", "ms")
    if choice.channel is not None:
        channel = channel_named(recording, choice.channel)
        return channel if said_so or channel in named else None
    if named and (beside_ecg or not matching(recording, lead_kind("II"))):
        return named[0]
    if len(recording.channels) != 1 or not recording.table:
        return None
    [channel] = recording.channels
    if said_so or standard_unit(channel.unit) in ("s", "ms"):
        return channel
    if channel.name != UNNAMED or choice.fs or choice.unit or channel.fault:
        return None
    values = recording.table.signals[channel.name].read(0, min(recording.table.rows, 6000))
    is_named_so = bool(re.search(r"\b(rri?|ibi|nni?|hrv)\b", folded(recording.path.stem)))
    steps_s = 1 / channel.fs if channel.fs else None
    if not _in_range(values) or (steps_s and not USUAL_S[0] < steps_s < USUAL_S[1]):
        return None
    if not is_named_so and _is_a_wave(values[np.isfinite(values)]):
        return None
    return channel


def _may_be_intervals(recording: Recording, channel: Channel) -> bool:
    """RR also stands for the respiratory rate. A signal of one interval a second has lost or repeated some."""
    if recording.table and channel.name in recording.table.signals:
        column = recording.table.signals[channel.name]
        return bool(column.fault) or _in_range(column.read(0, min(column.rows, 6000)))
    return channel.fs != 1 and _in_range(channel.read(0, 6000))


def _in_range(values: np.ndarray) -> bool:
    # One negative number, such as -1, is a code for a missing interval. Several are a signal's.
    values = values[values > NO_BEAT] if len(np.unique(values[values <= -NO_BEAT])) <= 1 else values[:0]
    return len(values) > 1 and any(
        np.mean((values * size >= USUAL_S[0]) & (values * size <= USUAL_S[1])) >= 0.9 for size in (1, 1e-3)
    )


def _is_a_wave(values: np.ndarray) -> bool:
    """A converter's counts can lie in the same range. But a wave is smooth, or its steps swell again with each beat."""
    steps = np.diff(values)
    smoothness, is_spiky = _autocorrelation(steps)[1:2].max(initial=0), np.mean(steps**4) > 6 * np.mean(steps**2) ** 2
    if np.mean(steps == 0) > 0.25 or smoothness > (0.3 if is_spiky else 0.85):
        return True
    echo = _autocorrelation(np.convolve(np.abs(steps), np.ones(15), "valid"))[: len(steps) // 4]
    return len(steps) > 400 and bool((echo - np.minimum.accumulate(echo)).max() > 0.5)


def _autocorrelation(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean()
    return np.correlate(centred, centred, "full")[len(values) - 1 :] / (centred @ centred + 1e-30)


def _unit_s(channel: Channel, choice: Choice, values: np.ndarray) -> float:
    unit = choice.unit or channel.unit
    size = 1 / 1024 if "1024" in channel.name and not choice.unit else FACTORS["s"].get(standard_unit(unit) or "")
    size = size or (1e-3 if np.median(values) > 20 else 1)
    if not 0.15 <= np.median(values) * size <= 3:
        raise InputError(f"an interval of {np.median(values):g} {unit} is no heartbeat's: check --channel and --unit")
    return size


def _lost_by_the_clock(seconds: np.ndarray, times: np.ndarray, name: str) -> np.ndarray:
    """Stamps are late by varying amounts, so only a lead that the clock keeps from then on counts."""
    lead = np.fmin.accumulate((times - np.cumsum(seconds))[::-1])[::-1]
    span_s, steps = np.nanmax(times) - np.nanmin(times), np.diff(times)
    is_sampled = len(steps) > 20 and np.ptp(steps) < 0.02 < np.ptp(seconds) and abs(seconds[1:].sum() - span_s) > 2
    if is_sampled or span_s < 0.8 * seconds[1:].sum() - 60:
        raise InputError(f"{name!r} does not hold one interval for each beat, by its times: export every RR interval")
    lost_s = np.nan_to_num(np.diff(lead, prepend=lead[0]))
    return np.where(lost_s > LOST_SHARE * np.median(seconds), lost_s, 0)


def _as_beats(seconds: np.ndarray, lost_s: np.ndarray) -> Beats:
    """An interval after a loss brings its own first beat."""
    ends = np.cumsum(seconds + lost_s)
    restarts = np.union1d([0], np.flatnonzero(lost_s))
    peaks = np.insert(ends, restarts, (ends - seconds)[restarts])
    return Beats.of(peaks, np.insert(np.ones(len(ends), bool), restarts, False), float(ends[-1]))
