"""Decode the `hr` messages of a FIT file: the beats that a chest strap stored, as under water, and sent afterwards.

The strap times each beat in ticks of its own counter. An *anchor* is a message that also has the watch's time. Most
others give only the low 12 bits of the counter.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

_TICKS_PER_S = 1024
_SHORT_BITS = 12
_SHORT_CYCLE = 1 << _SHORT_BITS
_FULL_CYCLE = 1 << 32
_LONGEST_INTERVAL_S = _SHORT_CYCLE / _TICKS_PER_S  # across a longer wait, beats were lost
_SAME_CLOCK_S = 2  # an anchor within this of the counter's time only shows how roughly the watch stamps


class StoredBeat(NamedTuple):
    time_s: float  # in UTC, since FIT's epoch
    bpm: int  # as the strap has smoothed it
    copies: int = 1  # a message that ends early is filled up with its last beat


def stored_beats(messages: list[dict[str, Any]]) -> list[StoredBeat]:
    """Return the beats of `hr` messages in time order, each once. Any before the first anchor have no time."""
    beat_at: dict[float, StoredBeat] = {}
    now_s = None
    counter = 0
    for fields in messages:
        is_packed = "event_timestamp_12" in fields
        readings = _unpacked(fields["event_timestamp_12"]) if is_packed else _listed(fields.get("event_timestamp"))
        cycle = _SHORT_CYCLE if is_packed else _FULL_CYCLE
        if "timestamp" in fields and readings and readings[0] is not None and not is_packed:
            counted_s = None if now_s is None else now_s + (readings[0] - counter) % cycle / _TICKS_PER_S
            now_s = _anchor_time_s(fields, counted_s)
            counter = readings[0]
        if now_s is None:
            continue
        copies = 0
        for reading, bpm in zip_longest(readings, _listed(fields.get("filtered_bpm"))):
            if reading is None or bpm is None:  # padding
                continue
            ticks = (reading - counter) % cycle
            counter += ticks
            now_s += ticks / _TICKS_PER_S
            copies = 1 if ticks else copies + 1
            beat_at[now_s] = StoredBeat(now_s, bpm, copies)
    return sorted(beat_at.values())


def _anchor_time_s(fields: dict[str, Any], counted_s: float | None) -> float:
    """Return the counter's time if the anchor bears it out, since that keeps the interval exact, and else its own."""
    fraction_s = fields.get("fractional_timestamp", 0) / 32768 or fields.get("time256", 0) / 256
    stamped_s = fields["timestamp"] + fraction_s
    return counted_s if counted_s is not None and abs(counted_s - stamped_s) <= _SAME_CLOCK_S else stamped_s


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, tuple) else [value]


def _unpacked(packed: Any) -> list[int]:
    """Split bytes into numbers of 12 bits, the lowest first."""
    content = bytes(_listed(packed))
    bits = int.from_bytes(content, "little")
    count = 8 * len(content) // _SHORT_BITS
    return [(bits >> _SHORT_BITS * index) % _SHORT_CYCLE for index in range(count)]


def intervals_between(beats: Sequence[StoredBeat]) -> np.ndarray:
    """Return the seconds from each beat to the next, with a NaN for each beat that was lost."""
    intervals_s = np.diff([beat.time_s for beat in beats])
    is_lost = intervals_s >= _LONGEST_INTERVAL_S
    if is_lost.all():
        return np.empty(0)
    counts = np.where(is_lost, np.rint(intervals_s / np.median(intervals_s[~is_lost])), 1)
    return np.repeat(np.where(is_lost, np.nan, intervals_s), counts.astype(int))
