"""Recognise three channels that may have gravity's size, and yet are no acceleration in one unit."""

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.recordings import Channel
from vitalflow.recordings.select import MIN_ECG_FS
from vitalflow.studies.activity._gravity import FEWEST_COUNTS_PER_G, PLAIN_UNITS
from vitalflow.studies.activity._seconds import SECONDS_PER_BURST, Seconds

_TURNING_SWING = 0.03  # of the pull: more than a coarse sensor's flicker
_MOVING_SWING = 0.15  # of the pull: a movement that stretches an acceleration well beyond 1 g
_FEWEST_TURNING_S = 5
_STEADY_LENGTH = 0.06  # of the swing. On WISDM's wrists the length's spread is 0.3 of it or more
_LEAST_OFFSET_SHARE = 0.4  # of the largest axis: 1 g either way around the middle of a range of ±2 g leaves 0.5
_OFFSET_SHARE = 0.95  # of the seconds
_BEAT_WINDOW_S = 2  # holds a heartbeat
_MOST_BEAT_WINDOWS = 30
_FEWEST_BEAT_WINDOWS = 3
_MOST_BEAT_SAMPLES = 1_000_000  # no ECG has more in those windows
_SPIKE = 5  # times a window's usual deviation. A fifth of the windows of any of WISDM's wrists stay below 4.5
_MOVING_DEVIATION_G = 0.4  # summed over the axes. Between the jolts of its steps a sensor moves more than this
_SPIKY_SHARE = 0.8  # of the windows
_LIKE_SPIKES = 3  # the factor by which the larger quartile of a heart's spikes may exceed the smaller
_QUIET_PERCENTILE = 25
_LEAST_AXIS_SHARE = 0.14  # of the liveliest axis's spread. An axis in g has 0.1 of that of one in m/s²
_LEAST_MOVING_AXIS_SHARE = 0.1  # if it is never still, since a jogger's arm may keep to one plane


def only_turns(live: Seconds) -> bool:
    """Tell whether the vector keeps its length while it moves, as gravity alone or the Earth's magnetic field does."""
    turning = live.where(live.swing > _TURNING_SWING * live.pull)
    if len(turning.mean) < _FEWEST_TURNING_S:
        return False
    return bool(median(turning.length_sd / turning.swing) < _STEADY_LENGTH)


def stays_within_one(live: Seconds) -> bool:
    """Tell whether the vector moves freely and yet stays shorter than 1, as a quaternion's x, y and z do."""
    moving = live.where(live.swing > _MOVING_SWING * live.pull)
    if len(moving.mean) < _FEWEST_TURNING_S:
        return False
    return bool(median(moving.length + moving.length_sd) < 1)


def has_offset(live: Seconds) -> bool:
    """Tell whether all three axes keep far above zero, as the unsigned counts of a converter do."""
    lowest = live.mean.min(axis=1)
    highest = live.mean.max(axis=1)
    is_lifted = (lowest > _LEAST_OFFSET_SHARE * highest) & (highest > FEWEST_COUNTS_PER_G)
    return bool(is_lifted.mean() > _OFFSET_SHARE)


def has_heartbeats(axes: list[Channel], from_s: int, per_g: float | None) -> bool:
    """Tell whether nearly every 2 s of the next minute is flat but for spikes of one size, as an ECG is.

    `per_g` is the unit that would fit them as acceleration, if any.
    """
    rate = axes[0].rate
    window_samples = round(_BEAT_WINDOW_S * rate)
    start = round(from_s * rate)
    count = min(_MOST_BEAT_WINDOWS, (min(axis.samples for axis in axes) - start) // window_samples)
    if rate < MIN_ECG_FS or count < _FEWEST_BEAT_WINDOWS or count * window_samples > _MOST_BEAT_SAMPLES:
        return False
    samples = np.array([axis.read(start, start + count * window_samples) for axis in axes])
    windows = samples.reshape(len(axes), count, window_samples)
    deviations = np.abs(windows - np.median(windows, axis=2, keepdims=True)).sum(axis=0)
    usual = np.median(deviations, axis=1)
    spikes = deviations.max(axis=1)
    is_spiky = (spikes > _SPIKE * usual) & (usual > 0)  # a coarse sensor's flicker stands out from nothing
    if per_g and per_g in PLAIN_UNITS.values():  # one of the many counts fits almost any ECG
        is_spiky &= usual < _MOVING_DEVIATION_G * per_g
    if is_spiky.mean() < _SPIKY_SHARE:
        return False
    smaller, larger = np.percentile(spikes[is_spiky], [25, 75])
    return bool(larger < _LIKE_SPIKES * smaller)


def faint_axis(live: Seconds) -> int | None:
    """Return the axis that moves far less than another even in the quietest seconds, as one in a larger unit does."""
    changing = live.where(live.is_noisy & ~live.is_held.any(axis=1))
    if len(changing.mean) < SECONDS_PER_BURST:
        return None
    is_quiet = changing.swing <= np.percentile(changing.swing, _QUIET_PERCENTILE)
    spreads = np.median(changing.sd[is_quiet], axis=0)
    least_share = _LEAST_AXIS_SHARE if changing.is_still[is_quiet].any() else _LEAST_MOVING_AXIS_SHARE
    return int(spreads.argmin()) if spreads.min() < least_share * spreads.max() else None
