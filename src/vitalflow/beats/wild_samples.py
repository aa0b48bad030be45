"""Bridge wild samples: single ones that lie far from the rest, and once filtered would look like beats.

They come of a dropped digit, or a slip on the wire.
"""

import numpy as np

MIN_FS = 100  # below this, a true QRS may be one sample
STEEP_PERCENTILE = 99  # of the steps between samples: about those of a QRS
CALM_SHARE = 0.1  # of the jump: the most that the samples around it move
RARE_S = 3  # with more than one in this time, they are a pacemaker's spikes or the beats themselves
_FEWEST_STEPS = 5  # a shorter ECG is left alone: a wild sample is told by two steps on either side


def without_wild_samples(ecg: np.ndarray, fs: float) -> np.ndarray:
    """Return a copy of an ECG without gaps, with each wild sample set to the mean of its neighbours."""
    wild = _wild_positions(ecg, fs)
    mended = ecg.copy()
    mended[wild] = (ecg[wild - 1] + ecg[wild + 1]) / 2
    return mended


def _wild_positions(ecg: np.ndarray, fs: float) -> np.ndarray:
    """Find the samples that the ECG jumps to and straight back from, while it is calm on both sides."""
    steps = np.abs(np.diff(ecg))  # steps[n] leads from sample n to the next
    if fs < MIN_FS or len(steps) < _FEWEST_STEPS:
        return np.empty(0, int)
    is_steep = steps > np.percentile(steps, STEEP_PERCENTILE)
    spikes = np.flatnonzero(is_steep[1:-2] & is_steep[2:-1]) + 2  # each has a steep step on either side
    jump = np.minimum(steps[spikes - 1], steps[spikes])
    step_before = steps[spikes - 2]
    step_after = steps[spikes + 1]
    step_across = np.abs(ecg[spikes + 1] - ecg[spikes - 1])
    movement = np.max([step_before, step_after, step_across], axis=0)
    wild = spikes[movement < CALM_SHARE * jump]
    are_rare = len(wild) * RARE_S * fs <= len(ecg)
    return wild if are_rare else wild[:0]
