"""Tell an acceleration's unit by the size of gravity in it.

A unit is given by its `per_g`: the number that stands for 1 g.
"""

import re

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.recordings.units import FACTORS, STANDARD_GRAVITY, standard_unit
from vitalflow.studies.activity._seconds import SECONDS_PER_BURST, Seconds, by_burst

PULL_RANGE_G = (0.45, 1.8)  # of a moving wrist's usual pull, in a unit that has no close neighbour
# These are taken without a word. Within 2.5% of mg lie cm/s² and 1024 counts, which get the same levels.
PLAIN_UNITS = {"m/s²": STANDARD_GRAVITY, "g": 1.0, "mg": 1000.0}
FEWEST_COUNTS_PER_G = 20  # values of this size and more are in no unit as large as m/s²
_COUNTS_PER_G = (32, 64, 128, 256, 512, 2048, 4096, 8192, 16384)  # ft/s² is within 1% of the first
_COUNTS = r"(?:1/(\d+\.?\d*)g|g/(\d+\.?\d*)|(\d+\.?\d*)(?:counts?|lsb)?(?:/|per)g)"

_FEWEST_STILL_S = 3
_FEWEST_STILL_SHARE = 0.02  # of the seconds: fewer may be chance
_STILL_RANGE_G = (0.8, 1.2)  # what an uncalibrated sensor reads at rest
_AGREEING_SHARE = 0.3  # of the still seconds must read 1 g. Not most, so that a unit that changes midway leaves one
_MG_PULL_RANGE_G = (0.6, 1.5)  # leaves out 512 and 2048 counts
_COUNTS_PULL_RANGE_G = (0.8, 1.25)  # narrow, since the next candidate is only twice as large
_LEAST_MOVING_LENGTH_G = 0.9  # movement adds to gravity's length, and hardly ever takes from it
_LEAST_LENGTH_G = 0.6  # over a second, less takes a fall
_MOST_LENGTH_G = 7  # over most of a burst, more takes a centrifuge
_MOST_FAINT_SHARE = 0.1  # of the seconds may have less than the least length
_CHANCE_FAINT_S = 2  # and so many of a short recording
_STEADY_S = 4  # several strides, in which rotation and movement cancel and gravity does not
_LEAST_STEADINESS = 0.3  # WISDM's joggers have 0.47 or more, and 0.13 or less with gravity filtered out
_STRAY_RANGE_G = (0.7, 1.4)  # a sensor that is still for half a burst outside this does not measure gravity


def stated_per_g(unit: str) -> float | None:
    """Return the number that stands for 1 g in a unit such as mg or g/512, or None if it is none of acceleration."""
    factor = FACTORS["m/s²"].get(standard_unit(unit) or "")
    if factor:
        return STANDARD_GRAVITY / factor
    counts = re.fullmatch(_COUNTS, unit.lower().replace(" ", ""))
    return (float(counts[counts.lastindex or 0]) or None) if counts else None


def fitting_per_g(live: Seconds, stated: float | None) -> float | None:
    """Return the stated unit if gravity has its size in it, or else the usual one in which it has, or None."""
    candidates = [*([stated] if stated else []), *PLAIN_UNITS.values(), *_COUNTS_PER_G]
    still_pulls = _still_pulls(live)
    if len(still_pulls):
        shares = [_within(still_pulls / per_g, _STILL_RANGE_G).mean() for per_g in candidates]
        if stated and shares[0] >= _AGREEING_SHARE:
            return stated
        return candidates[np.argmax(shares)] if max(shares) >= _AGREEING_SHARE else None
    if not _is_steady(live):
        return None
    return next((per_g for per_g in candidates if _fits_in_motion(live, per_g, per_g == stated)), None)


def steady_pull(live: Seconds) -> float | None:
    """Return the size of a pull that is always there, as gravity is, or None if there is none."""
    still_pulls = _still_pulls(live)
    pull = float(median(still_pulls if len(still_pulls) else live.pull))
    return pull if pull > 0 and _is_steady(live) and not _is_often_faint(live, pull) else None


def stray_seconds(seconds: Seconds, is_live: np.ndarray, per_g: float) -> np.ndarray:
    """Mark the bursts in which gravity has quite another size than in the rest, as after a change of unit or range."""
    is_off_at_rest = seconds.is_still & ~_within(seconds.pull / per_g, _STRAY_RANGE_G)
    is_impossible = ~_within(seconds.length / per_g, (_LEAST_LENGTH_G, _MOST_LENGTH_G))
    stray_in_burst = by_burst(is_live & (is_off_at_rest | is_impossible)).sum(axis=1)
    is_stray = np.repeat(stray_in_burst >= SECONDS_PER_BURST / 2, SECONDS_PER_BURST)
    return is_stray[: len(is_live)] & is_live


def stand_in_gravity(seconds: Seconds, per_g: float) -> np.ndarray:
    """Return (seconds, 3) of gravity for an acceleration that lacks it, along the axis that moves most in each burst.

    Steps shake the wrist mostly up and down, so that axis is the nearest to upright.
    """
    variances = [by_burst(np.nan_to_num(sd) ** 2).sum(axis=1) for sd in seconds.sd.T]
    upright_axis = np.argmax(variances, axis=0).repeat(SECONDS_PER_BURST)
    return per_g * np.eye(3)[upright_axis[: len(seconds.sd)]]


def _still_pulls(live: Seconds) -> np.ndarray:
    """Return the pulls of the still seconds, or none if they are too few to go by."""
    pulls = live.pull[live.is_still]
    are_enough = len(pulls) >= max(_FEWEST_STILL_S, _FEWEST_STILL_SHARE * len(live.mean))
    return pulls if are_enough else pulls[:0]


def _fits_in_motion(live: Seconds, per_g: float, is_stated: bool) -> bool:
    pull_g = median(live.pull) / per_g
    if _is_often_faint(live, per_g) or median(live.length) / per_g < _LEAST_MOVING_LENGTH_G:
        return False
    if is_stated or per_g < FEWEST_COUNTS_PER_G:
        return bool(_within(pull_g, PULL_RANGE_G))
    pull_range_g = _MG_PULL_RANGE_G if per_g == PLAIN_UNITS["mg"] else _COUNTS_PULL_RANGE_G
    return bool(_within(pull_g, pull_range_g))


def _is_often_faint(live: Seconds, per_g: float) -> bool:
    faint_s = np.sum(live.length < _LEAST_LENGTH_G * per_g)
    return bool(faint_s > max(_CHANCE_FAINT_S, _MOST_FAINT_SHARE * len(live.length)))


def _is_steady(live: Seconds) -> bool:
    """Tell whether the vector's mean over a few seconds usually keeps a fair share of its length."""
    starts = np.arange(0, len(live.mean), _STEADY_S)
    pulls = np.linalg.norm(np.add.reduceat(live.mean, starts), axis=1)
    lengths = np.add.reduceat(live.length, starts)
    return bool(np.mean(pulls >= _LEAST_STEADINESS * lengths) >= 1 / 2)


def _within(values: np.ndarray | float, limits: tuple[float, float]) -> np.ndarray:
    least, most = limits
    return np.logical_and(least <= values, values <= most)
