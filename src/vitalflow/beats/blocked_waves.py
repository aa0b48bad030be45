"""Drop the P waves of a heart block, which no beat follows.

They can outnumber the beats, and would double or treble the rate. A burst is a peak of energy in the QRS band: anything
that could be a beat. The limits were set on PTB-XL's folds 1 to 9.
"""

import numpy as np

from vitalflow.beats.quality import NEIGHBOURS, around
from vitalflow.dsp.conditioning import FS
from vitalflow.dsp.running import running_median, running_percentile

# Against the larger bursts nearby, a P wave has less than these:
MOST_ENERGY = 0.5
MOST_SLOPE = 0.4
MOST_SIZE = 0.6
MOST_SHARPNESS = 0.85  # slope over size; an ordinary beat between tall ventricular ones is small, but sharper
# A small, blunt burst may also be a ventricular beat. So it goes only if what is left is slow and steady.
SLOW_S = 1.1  # between beats
STEADY = 0.08  # the most by which an interval differs from the usual one, as a share of it
INTERVALS = 7  # over which that is judged
_LARGER_PERCENTILE = 80  # of the neighbours: what stands for the larger ones
_FEWEST_BEATS = 3  # give two intervals, the fewest that can be steady


def without_blocked_waves(ecg: np.ndarray, bursts: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Return the bursts, as sample numbers, without those that look like P waves between slow and steady beats.

    `ecg` is filtered and at FS samples per second, and `energy` is its energy in the QRS band at each sample.
    """
    if len(bursts) <= _FEWEST_BEATS:
        return bursts
    is_weak = _against_larger(energy[bursts]) < MOST_ENERGY
    if not is_weak.any():
        return bursts
    is_like_p = is_weak & _are_small_and_blunt(ecg, bursts)
    beats = bursts[~is_like_p]
    if len(beats) < _FEWEST_BEATS or not is_like_p.any():
        return bursts
    # A burst before the first beat, or after the last, goes by the nearest interval.
    interval_of_burst = (np.searchsorted(beats, bursts) - 1).clip(0, len(beats) - 2)
    is_in_a_block = _are_slow_and_steady(np.diff(beats))[interval_of_burst]
    return bursts[~(is_like_p & is_in_a_block)]


def _are_small_and_blunt(ecg: np.ndarray, bursts: np.ndarray) -> np.ndarray:
    waves = around(ecg, bursts, -FS // 12, FS // 12)  # about 85 ms on either side
    steepest = np.abs(waves[:, 2:] - waves[:, :-2]).max(axis=1)
    slope = _against_larger(steepest)
    size = _against_larger(np.ptp(waves, axis=1))
    return (slope < MOST_SLOPE) & (size < MOST_SIZE) & (slope < MOST_SHARPNESS * size)


def _against_larger(values: np.ndarray) -> np.ndarray:
    """Divide each burst's value by that of the larger bursts around it."""
    return values / (running_percentile(values, _LARGER_PERCENTILE, NEIGHBOURS) + 1e-30)


def _are_slow_and_steady(intervals: np.ndarray) -> np.ndarray:
    """Tell of each interval, in samples, whether it and most of its neighbours keep to one slow pace."""
    usual = running_median(intervals, INTERVALS)
    change = np.abs(intervals / usual - 1)
    change_nearby = running_percentile(change, _LARGER_PERCENTILE, INTERVALS)
    return (usual > SLOW_S * FS) & (np.maximum(change, change_nearby) < STEADY)
