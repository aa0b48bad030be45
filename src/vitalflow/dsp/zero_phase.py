"""Filtering forwards and backwards, so that no wave is shifted."""

import numpy as np

from vitalflow.dsp.recursive import filter_from_rest


def forwards_and_back(sections: np.ndarray, values: np.ndarray, mirrored: int | None = None) -> np.ndarray:
    """Filter one row in both directions with these second-order sections, as SciPy's `sosfiltfilt` does.

    The ends are extended by `mirrored` samples. By default they are extended as SciPy's are: by three times the
    filter's length, mirrored and also turned upside down about the last value, which continues a slope.
    """
    filter_length = 2 * len(sections) + 1
    margin = 3 * filter_length if mirrored is None else mirrored
    before = values[margin:0:-1]
    after = values[-2 : -margin - 2 : -1]
    if mirrored is None:
        before = 2 * values[0] - before
        after = 2 * values[-1] - after
    filtered = np.concatenate([before, values, after])
    filtered = filter_from_rest(sections, filtered)
    filtered = filter_from_rest(sections, filtered[::-1])[::-1]
    return filtered[margin : margin + len(values)]
