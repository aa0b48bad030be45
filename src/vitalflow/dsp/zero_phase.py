"""Filtering forwards and backwards, so that no wave is shifted."""

from functools import cache

import numpy as np
from scipy import signal


def forwards_and_back(sections: np.ndarray, values: np.ndarray, mirrored: int | None = None) -> np.ndarray:
    """As `sosfiltfilt` of one row, which on half a minute spends as long on the filter's resting state as on filtering.

    The ends are extended by `mirrored` samples, or by default by a few that are also turned over.
    """
    count = 3 * (2 * len(sections) + 1) if mirrored is None else mirrored
    before, after = values[count:0:-1], values[-2 : -count - 2 : -1]
    if mirrored is None:
        before, after = 2 * values[0] - before, 2 * values[-1] - after
    filtered, at_rest = np.concatenate([before, values, after]), _resting_state(sections.tobytes())
    for _ in range(2):
        filtered = signal.sosfilt(sections, filtered, zi=at_rest * filtered[0])[0][::-1]
    return filtered[count : count + len(values)]


@cache
def _resting_state(sections: bytes) -> np.ndarray:
    return signal.sosfilt_zi(np.frombuffer(sections).reshape(-1, 6))
