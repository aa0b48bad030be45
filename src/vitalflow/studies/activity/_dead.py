"""Find the seconds in which an accelerometer does not work: zeros, a stuck axis, or a frozen reading.

A sensor that lies still may hold its reading too. ActiGraph's idle sleep mode repeats the last one, and a coarse sensor
has no noise to show. Such a stretch is rest, and no gap.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vitalflow.studies.activity._seconds import SECONDS_PER_BURST, Seconds

ZEROS = "the acceleration is zero on all axes"
FROZEN = "the acceleration is frozen at one reading"
_SHORTEST_HOLD_S = 2  # the tree's window: a shorter hold cannot fill one
_MOVING_SWING = 0.1  # of the pull: no movement this large leaves one axis exactly as it was
_HELD_GRAVITY = (0.85, 1.15)  # in g: what a sensor that has come to lie still can hold
_QUIET_SWING_G = 0.05  # ActiGraph falls asleep within 0.04 g
_LEAD_IN_S = 2  # before a hold, in which the sensor must have been quiet. The last is partly held already
_COARSE_STEP_G = 0.008  # steps such as the E4's 1/64 g are larger than a sensor's noise
_COARSE_PERCENTILE = 10  # of the seconds' finest steps, which is taken for the resolution
_BRIEF_HOLD_S = 16  # a coarse sensor may hold for this long straight after a movement


class Holds(NamedTuple):
    """The seconds with a held reading, by what can be said of them. The others among them are rest."""

    is_frozen: np.ndarray  # surely a fault
    is_doubtful: np.ndarray  # a sensor that sleeps while still looks the same


def held_seconds(seconds: Seconds) -> np.ndarray:
    """Mark the seconds of each stretch in which all three axes keep a reading other than zero."""
    is_held = np.zeros(len(seconds.mean), bool)
    for hold in _holds(seconds, axes=[0, 1, 2]):
        is_held[hold] = True
    return is_held & ~seconds.has_zeros


def stuck_seconds(seconds: Seconds, axis: int) -> np.ndarray:
    """Mark the seconds in which this axis keeps one value, while the others show that it should not."""
    is_moving = seconds.swing > _MOVING_SWING * seconds.pull
    is_stuck = np.zeros(len(is_moving), bool)
    for hold in _holds(seconds, axes=[axis]):
        misses_movement = is_moving[hold].sum() >= _SHORTEST_HOLD_S
        misses_noise = seconds.is_noisy[hold].sum() >= SECONDS_PER_BURST
        is_stuck[hold] = misses_movement or misses_noise
    return is_stuck & ~seconds.is_held.all(axis=1)


def judged_holds(seconds: Seconds, is_held: np.ndarray, per_g: float, sleeps: bool) -> Holds:
    """Tell a frozen sensor from a still one. `sleeps` says that the device is known to hold its reading when still."""
    pull_g = seconds.pull / per_g
    swing_g = seconds.swing / per_g
    is_coarse = _is_coarse(seconds, per_g)
    least_g, most_g = _HELD_GRAVITY
    holds = Holds(np.zeros_like(is_held), np.zeros_like(is_held))
    for hold in _holds(seconds, axes=[0, 1, 2]):
        duration_s = hold.stop - hold.start
        lead_in_g = swing_g[max(hold.start - _LEAD_IN_S, 0) : hold.start]
        began_in_motion = (lead_in_g > _QUIET_SWING_G).any()
        if not least_g <= pull_g[hold.start] <= most_g:
            holds.is_frozen[hold] = True
        elif sleeps or (is_coarse and duration_s <= _BRIEF_HOLD_S):
            continue
        elif began_in_motion:
            holds.is_frozen[hold] = True
        elif not is_coarse and duration_s >= SECONDS_PER_BURST:
            holds.is_doubtful[hold] = True
    return Holds(holds.is_frozen & is_held, holds.is_doubtful & is_held)


def widened(is_dead: np.ndarray) -> np.ndarray:
    """Add the second on either side of each dead stretch, in which the fault began or ended."""
    padded = np.pad(is_dead, 1)
    return padded[:-2] | is_dead | padded[2:]


def _is_coarse(seconds: Seconds, per_g: float) -> bool:
    steps = seconds.finest_step[np.isfinite(seconds.finest_step)]
    return len(steps) > 0 and bool(np.percentile(steps, _COARSE_PERCENTILE) > _COARSE_STEP_G * per_g)


def _holds(seconds: Seconds, axes: list[int]) -> Iterator[slice]:
    """Yield each run of two seconds or more in which these axes keep their values."""
    is_held = np.logical_and.reduce(seconds.is_held[:, axes], axis=1)
    values = seconds.mean[:, axes]
    goes_on = is_held[:-1] & is_held[1:] & (values[:-1] == values[1:]).all(axis=1)  # into the next second
    edges = np.flatnonzero(np.diff(goes_on, prepend=False, append=False)).tolist()
    for first, last in zip(edges[::2], edges[1::2], strict=True):
        yield slice(first, last + 1)
