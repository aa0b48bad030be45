"""Filtering forwards and backwards, so that no wave is shifted."""

import numpy as np

from vitalflow.dsp.recursive import filter_from_rest


def forwards_and_back(sections: np.ndarray, values: np.ndarray, mirrored: int | None = None) -> np.ndarray:
    """As SciPy's `sosfiltfilt` of one row.

    The ends are extended by `mirrored` samples, or by default by a few that are also turned over.
    """
    count = 3 * (2 * len(sections) + 1) if mirrored is None else mirrored
    before, after = values[count:0:-1], values[-2 : -count - 2 : -1]
    if mirrored is None:
        before, after = 2 * values[0] - before, 2 * values[-1] - after
    filtered = np.concatenate([before, values, after])
    for _ in range(2):
        filtered = filter_from_rest(sections, filtered)[::-1]
    return filtered[count : count + len(values)]
