"""Tell which channel of a recording, if any, is a list of RR intervals (the times from each beat to the next)."""

import re
from itertools import product

import numpy as np

from vitalflow.recordings import Channel, Recording
from vitalflow.recordings._channel_names import INTERVAL_NAMES
from vitalflow.recordings.select import MIN_ECG_FS, Choice, Kind, channel_named, folded, lead_kind, matching
from vitalflow.recordings.units import FACTORS, standard_unit

INTERVALS = Kind("RR intervals", INTERVAL_NAMES)
UNNAMED = "channel 1"  # what a single column without a header is called
USUAL_S = (0.25, 2.5)  # 240 to 24 beats a minute
NO_BEAT = 0.01  # an empty slot holds zero, to within a file's rounding
_FILE_NAME = r"\b(rri?|ibi|nni?|hrv)\b"
_FILE_NAME_OF_A_WAVE = r"\b(e[ck]g|ppg|pleth|bvp)\b"
_TIME_UNITS = ("s", "ms")
_FINE_UNITS = ("us", "ns")
_VALUES_LOOKED_AT = 6000  # from the start of a channel
_MOSTLY_USUAL = 0.9  # of a list's values lie within USUAL_S
_TICKS_S = (1, 1e-3)  # the units that intervals, and a time column that states none, may have
_SAME_S = 0.011  # an interval and its step in time are each rounded
_FEWEST_STEPS_IN_TIME = 10  # fewer could agree by chance
_MOSTLY_SAME = 0.8  # the others may span a gap

# What tells a sampled wave from intervals, by the steps from each value to the next:
_MOST_REPEATS = 0.25  # the share of the steps that are zero
_SPIKY_KURTOSIS = 6  # twice that of normal noise; an ECG's steps are spiky
_MOST_SMOOTHNESS = 0.85  # the correlation of each step with the next
_MOST_SMOOTHNESS_IF_SPIKY = 0.3
_SWELL_STEPS = 15  # are summed, to see them swell with each beat
_FEWEST_STEPS_TO_SWELL = 400  # fewer are not searched for that
_MOST_REBOUND = 0.5  # of those sums' autocorrelation, which in a wave rises again after one beat


def interval_channels(recording: Recording) -> list[Channel]:
    """List the channels that are named like RR intervals and hold such values."""
    return [channel for channel in matching(recording, INTERVALS) if _may_be_intervals(recording, channel)]


def find_interval_channel(recording: Recording, choice: Choice, beside_ecg: bool) -> Channel | None:
    """Find the list of intervals by the user's choice, or else by its name, its unit or its values.

    A recording that also has an ECG counts as such a list only with `beside_ecg`.
    """
    named = interval_channels(recording)
    user_gave_time_unit = standard_unit(choice.unit or "") in _TIME_UNITS
    if choice.channel is not None:
        chosen = channel_named(recording, choice.channel)
        is_listed = (
            chosen in named or _is_time_unit_of_list(recording, chosen) or _equals_steps_in_time(recording, chosen)
        )
        return chosen if user_gave_time_unit or is_listed else None
    if beside_ecg or not matching(recording, lead_kind("II")):
        by_times = (channel for channel in recording.channels if _equals_steps_in_time(recording, channel))
        if found := named[0] if named else next(by_times, None):
            return found
    if len(recording.channels) != 1:
        return None
    [channel] = recording.channels
    if not recording.table:
        return channel if user_gave_time_unit and channel.fs is None else None
    if user_gave_time_unit or standard_unit(channel.unit) in _TIME_UNITS:
        return channel
    if channel.name != UNNAMED or choice.fs or choice.unit or channel.fault:
        return None
    values = recording.table.signals[channel.name].read(0, min(recording.table.rows, _VALUES_LOOKED_AT))
    return channel if _is_bare_list(values, channel.fs, recording.path.stem) else None


def _first_values(recording: Recording, channel: Channel) -> np.ndarray:
    """Return a channel's first values, as a table's rows have them. A column with a fault has none."""
    if not recording.table or channel.name not in recording.table.signals:
        return channel.read(0, _VALUES_LOOKED_AT)
    column = recording.table.signals[channel.name]
    return np.empty(0) if column.fault else column.read(0, min(column.rows, _VALUES_LOOKED_AT))


def _is_time_unit_of_list(recording: Recording, channel: Channel) -> bool:
    return standard_unit(channel.unit) in _TIME_UNITS and _may_be_intervals(recording, channel)


def _equals_steps_in_time(recording: Recording, channel: Channel) -> bool:
    """Tell whether a column's values are the steps between its rows' times, which proves them intervals."""
    table = recording.table
    if not table or not table.clock or channel.name not in table.signals:
        return False
    values = _first_values(recording, channel)
    if len(values) <= _FEWEST_STEPS_IN_TIME or not _are_in_range(values):
        return False
    steps = np.diff(table.clock.read(0, len(values)))
    for tick_s, unit_s in product([table.clock.tick_s] if table.clock.tick_s else _TICKS_S, _TICKS_S):
        steps_s = steps * tick_s
        is_uneven = np.mean(np.abs(np.diff(steps_s)) > _SAME_S / 2) > 1 - _MOSTLY_SAME  # unlike a logger's ticks
        for intervals in (values[1:], values[:-1]):  # a row is stamped at its interval's end, or at its start
            if is_uneven and np.mean(np.abs(steps_s - intervals * unit_s) < _SAME_S) > _MOSTLY_SAME:
                return True
    return False


def unit_of_likely_list(recording: Recording, channel: Channel) -> str | None:
    """Return the unit in which a channel that is too slow for an ECG, or has no rate, would hold intervals, if any."""
    is_sampled = channel.possible_rates or (channel.fs and channel.fs >= MIN_ECG_FS)
    if is_sampled or channel.unit or channel.name == UNNAMED or channel in matching(recording, lead_kind("II")):
        return None
    values = _first_values(recording, channel)
    values = values[np.isfinite(values)]
    if not _are_in_range(values) or _is_a_wave(values):
        return None
    return "s" if _usual_share(values[values > NO_BEAT]) >= _MOSTLY_USUAL else "ms"


def _is_bare_list(values: np.ndarray, rows_per_s: float | None, file_name: str) -> bool:
    """Tell whether a column that has neither a name nor a unit holds intervals."""
    if not _are_in_range(values):
        return False
    shortest_s, longest_s = USUAL_S
    if rows_per_s and not shortest_s < 1 / rows_per_s < longest_s:
        return False  # by their times, the rows are not one for each beat
    values = values[np.isfinite(values)]
    words = folded(file_name)
    if re.search(_FILE_NAME, words) and not re.search(_FILE_NAME_OF_A_WAVE, words):
        return not _is_an_ecg(np.diff(values))  # slow breathing makes intervals as smooth as a wave
    return not _is_a_wave(values)


def _may_be_intervals(recording: Recording, channel: Channel) -> bool:
    """Check the values of a channel that is named like intervals, since RR also stands for the respiratory rate."""
    if recording.table and channel.name in recording.table.signals:
        column = recording.table.signals[channel.name]
        if column.fault:
            return True  # reading it will tell the user what is wrong
        if counts_samples(channel):
            return True  # reading it will ask for their rate
        unit = standard_unit(channel.unit)
        scale = FACTORS["s"][unit] if unit in _FINE_UNITS else tick_in_name_s(channel) or 1
        return _are_in_range(column.read(0, min(column.rows, _VALUES_LOOKED_AT)) * scale)
    if channel.fs == 1:
        return False  # a signal of one interval a second has lost or repeated some
    return _are_in_range(channel.read(0, _VALUES_LOOKED_AT))


def counts_samples(channel: Channel) -> bool:
    """Tell whether a name such as 'RR (samples)' says that the intervals are counted in an ECG's samples."""
    return bool(re.search(r"\bsamples\b", folded(f"{channel.name} {channel.unit}")))


def tick_in_name_s(channel: Channel) -> float | None:
    """Return the unit that a name such as 'RR [s/256]' or 'rr_1024' gives, in seconds, or None if it gives none."""
    found = re.search(r"1024|(?<=/)(128|256|512)\b", channel.name)
    return 1 / int(found[0]) if found else None


def are_times_of_beats(recording: Recording, channel: Channel) -> bool:
    """Tell whether a channel without a rate rises by steps that could be intervals, as a list of R peaks does."""
    steps = np.diff(_first_values(recording, channel))
    if channel.fs or len(steps) < _FEWEST_STEPS_IN_TIME or not (steps > 0).all():
        return False
    return bool(np.ptp(steps) > _SAME_S) and _are_in_range(steps)


def _are_in_range(values: np.ndarray) -> bool:
    """Tell whether nearly all the values are usual intervals, either in seconds or in milliseconds."""
    # One negative number, such as -1, is a code for a missing interval. Several are a signal's.
    negative_numbers = np.unique(values[values <= -NO_BEAT])
    present = values[values > NO_BEAT]
    if len(negative_numbers) > 1 or len(present) < 2:
        return False
    return _usual_share(present) >= _MOSTLY_USUAL or _usual_share(present * 1e-3) >= _MOSTLY_USUAL


def _usual_share(intervals_s: np.ndarray) -> float:
    shortest_s, longest_s = USUAL_S
    return float(np.mean((intervals_s >= shortest_s) & (intervals_s <= longest_s)))


def _is_a_wave(values: np.ndarray) -> bool:
    """Tell a sampled signal from intervals, since a converter's counts can lie in the same range.

    A wave repeats its values, is smooth, or has steps that swell again with each beat.
    """
    steps = np.diff(values)
    if np.mean(steps == 0) > _MOST_REPEATS:
        return True
    return _is_smooth(steps) or _swells_with_each_beat(steps)


def _is_smooth(steps: np.ndarray) -> bool:
    smoothness = _autocorrelation(steps)[1:2].max(initial=0)  # at a lag of one, which a single step lacks
    limit = _MOST_SMOOTHNESS_IF_SPIKY if _is_spiky(steps) else _MOST_SMOOTHNESS
    return bool(smoothness > limit)


def _is_spiky(steps: np.ndarray) -> bool:
    return bool(np.mean(steps**4) > _SPIKY_KURTOSIS * np.mean(steps**2) ** 2)


def _is_an_ecg(steps: np.ndarray) -> bool:
    """Tell whether the steps have every mark of an ECG, which outweighs a file's name."""
    return _is_spiky(steps) and _is_smooth(steps) and _swells_with_each_beat(steps)


def _swells_with_each_beat(steps: np.ndarray) -> bool:
    if len(steps) <= _FEWEST_STEPS_TO_SWELL:
        return False
    envelope = np.convolve(np.abs(steps), np.ones(_SWELL_STEPS), "valid")
    correlation = _autocorrelation(envelope)[: len(steps) // 4]  # longer lags rest on too few values
    rebound = correlation - np.minimum.accumulate(correlation)
    return bool(rebound.max() > _MOST_REBOUND)


def _autocorrelation(values: np.ndarray) -> np.ndarray:
    """Return the correlation of the values with themselves at lags of 0, 1, 2 and so on."""
    centred = values - values.mean()
    products = np.correlate(centred, centred, "full")[len(values) - 1 :]
    return products / (centred @ centred + 1e-30)
