"""In a heart block, P waves that no beat follows can outnumber the beats, and would double or treble the rate.

The limits were set on PTB-XL's folds 1 to 9.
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
SLOW_S = 1.1
STEADY = 0.08
INTERVALS = 7  # over which that is judged


def without_blocked_waves(ecg: np.ndarray, bursts: np.ndarray, energy: np.ndarray) -> np.ndarray:
    if len(bursts) < 4 or not (weak := _against_larger(energy[bursts]) < MOST_ENERGY).any():
        return bursts
    waves = around(ecg, bursts, -FS // 12, FS // 12)
    slope, size = map(_against_larger, (np.abs(waves[:, 2:] - waves[:, :-2]).max(axis=1), np.ptp(waves, axis=1)))
    like_p = weak & (slope < MOST_SLOPE) & (size < MOST_SIZE) & (slope < MOST_SHARPNESS * size)
    beats = bursts[~like_p]
    if len(beats) < 3 or not like_p.any():
        return bursts
    interval = (np.searchsorted(beats, bursts) - 1).clip(0, len(beats) - 2)
    return bursts[~(like_p & _slow_and_steady(np.diff(beats))[interval])]


def _against_larger(values: np.ndarray) -> np.ndarray:
    return values / (running_percentile(values, 80, NEIGHBOURS) + 1e-30)


def _slow_and_steady(intervals: np.ndarray) -> np.ndarray:
    usual = running_median(intervals, INTERVALS)
    change = np.abs(intervals / usual - 1)
    return (usual > SLOW_S * FS) & (np.maximum(change, running_percentile(change, 80, INTERVALS)) < STEADY)
