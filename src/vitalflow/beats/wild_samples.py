"""A dropped digit or a slip on the wire leaves one sample far from the rest, which once filtered looks like a beat."""

import numpy as np

MIN_FS = 100  # below this, a true QRS may be one sample
STEEP_PERCENTILE = 99  # of the steps between samples: about those of a QRS
CALM_SHARE = 0.1  # of the jump: the most that the samples around it move
RARE_S = 3  # with more than one in this time, they are a pacemaker's spikes or the beats themselves


def without_wild_samples(ecg: np.ndarray, fs: float) -> np.ndarray:
    """An ECG without gaps, with each such sample set to the mean of its neighbours."""
    wild, mended = _wild_positions(ecg, fs), ecg.copy()
    mended[wild] = (ecg[wild - 1] + ecg[wild + 1]) / 2
    return mended


def _wild_positions(ecg: np.ndarray, fs: float) -> np.ndarray:
    steps = np.abs(np.diff(ecg))
    if fs < MIN_FS or len(steps) < 5:
        return np.empty(0, int)
    steep = steps > np.percentile(steps, STEEP_PERCENTILE)
    at = np.flatnonzero(steep[1:-2] & steep[2:-1]) + 2
    jump = np.minimum(steps[at - 1], steps[at])
    movement = np.max([steps[at - 2], steps[at + 1], np.abs(ecg[at + 1] - ecg[at - 1])], axis=0)
    wild = at[movement < CALM_SHARE * jump]
    return wild if len(wild) * RARE_S * fs <= len(ecg) else wild[:0]
