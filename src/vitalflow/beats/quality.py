"""Whether the bursts in a stretch of ECG are heartbeats: those stand out, resemble each other, and keep time.

The limits were set on eight MIT-BIH records and training records of CinC 2017 and PTB-XL, against
 nstdb's and simulated noise.
"""

import numpy as np

from vitalflow.dsp.conditioning import FS
from vitalflow.dsp.running import numbered_runs, running_mean, running_median

NEIGHBOURS = 15  # beats over which the evidence is pooled
COMPARED = 4  # on either side, so that a beat of bigeminy finds its like
SHAPE_S = 0.2
STEADY_CHANGE = 0.25  # from one interval to the next; more counts as no more
SHARPNESS_WEIGHT = 0.2  # of its logarithm, beside the likeness
STEADINESS_WEIGHT = 0.4
# Electrode motion can reach the lower limit, so a run of beats above it must somewhere pass the higher.
MIN_EVIDENCE = 1.08
SURE_EVIDENCE = 1.35
AMID_NOISE = 0.07  # more, where under half of the bursts are in such runs
MIN_SHARPNESS = 2.1  # the beats' energy over the background's; steady noise reaches about 1.9
MIN_QRS_SHARE = 0.08  # their energy over their size; a slow, smooth wave has less
# A fast rhythm leaves little background, and passes as a steady row of copies.
FAST_LIKENESS = 0.95
FAST_STEADINESS = 0.7
FAST_SHARPNESS = 1.15  # a sine has 1


def around(values: np.ndarray, centres: np.ndarray, first: int, last: int) -> np.ndarray:
    """One row per centre: values[centre + first .. centre + last], repeating the ends."""
    return values[(centres[:, None] + np.arange(first, last + 1)).clip(0, len(values) - 1)]


def likeness(wave: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Of each beat to the neighbour most like it, in shape and size: 1 for a copy, 0 for no relation."""
    reach = round(SHAPE_S * FS)
    shapes = np.diff(around(wave, peaks, -reach, reach)[:, ::2])
    power, best = (shapes**2).sum(axis=1), np.zeros(len(peaks))
    for step in range(1, min(COMPARED + 1, len(peaks))):
        pair = 2 * (shapes[step:] * shapes[:-step]).sum(axis=1) / (power[step:] + power[:-step] + 1e-30)
        best[:-step] = np.maximum(best[:-step], pair)
        best[step:] = np.maximum(best[step:], pair)
    return best


def measures(wave: np.ndarray, energy: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Likeness, sharpness and steadiness, each pooled over the neighbours: (beats, 3)."""
    background = np.percentile(around(energy, peaks, -FS, FS)[:, ::8], 35, axis=1)
    sharpness = np.log(energy[peaks] / (background + 1e-12) + 1e-12).clip(0, 2.5)
    intervals = np.diff(peaks)
    change = np.abs(np.diff(intervals)) / np.maximum(intervals[1:], intervals[:-1])
    steadiness = np.pad(1 - np.minimum(change / STEADY_CHANGE, 1), 1, "edge") if len(change) else np.zeros(2)
    own = np.column_stack([likeness(wave, peaks), sharpness, steadiness])
    return running_mean(own, NEIGHBOURS)


def judge(wave: np.ndarray, energy: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """The evidence that each is a heartbeat, and 0 for those that are not."""
    if len(peaks) < 2:
        return np.zeros(len(peaks))
    alike, sharp, steady = measures(wave, energy, peaks).T
    evidence = alike + SHARPNESS_WEIGHT * sharp + STEADINESS_WEIGHT * steady
    copies = (alike > FAST_LIKENESS) & (steady > FAST_STEADINESS) & (sharp > np.log(FAST_SHARPNESS))
    runs = numbered_runs((evidence > MIN_EVIDENCE) & ((sharp > np.log(MIN_SHARPNESS)) | copies))
    sure = evidence > SURE_EVIDENCE + AMID_NOISE * (np.mean(runs > 0) < 0.5)
    size = np.abs(around(wave, peaks, -FS // 8, FS // 8)).max(axis=1)
    has_qrs = running_median(energy[peaks] / (size + 1e-12), NEIGHBOURS) > MIN_QRS_SHARE
    return evidence * ((runs > 0) & np.isin(runs, runs[sure | copies]) & has_qrs)
