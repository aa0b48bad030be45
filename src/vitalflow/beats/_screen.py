"""Pick out, at little cost, the windows whose beats need the full search to be believed.

The networks' own detector takes any sharp thing for a beat. The limits here are looser than those of the search.
"""

import numpy as np

from vitalflow.beats import _shapes
from vitalflow.beats.compact import FS

_NARROW = 0.33
_LITTLE_AFTER = 0.25  # of a peak's size
_LEAST_RETURN = 0.25
_LEAST_STEEPNESS = 22
_LEAST_DEPTH = 0.7
_FEWEST_ODD = 3  # peaks in a window
_LOST_BEAT = 1.7  # times the mean interval


def are_doubtful(windows: np.ndarray, is_beat: np.ndarray) -> np.ndarray:
    """Tell of each row of (windows, samples) at 100 Hz whether its marked beats are few, odd in shape, or break off."""
    rows, samples = np.nonzero(is_beat)
    signal = windows.ravel().astype(float)
    peaks = np.flatnonzero(is_beat)
    has_no_t_wave = _shapes.aftermath(signal, FS, peaks) < _LITTLE_AFTER * _shapes.size(signal, FS, peaks)
    is_odd = has_no_t_wave & (_shapes.narrowness(signal, FS, peaks) > _NARROW)
    is_odd |= _shapes.return_share(signal, FS, peaks) < _LEAST_RETURN
    is_odd |= _shapes.steepness(signal, FS, peaks) < _LEAST_STEEPNESS
    is_odd |= _shapes.depth(signal, FS, peaks) < _LEAST_DEPTH
    odd_counts = np.bincount(rows[is_odd], minlength=len(windows))

    counts = is_beat.sum(axis=1)
    waits = np.where(np.diff(rows, prepend=-1) == 0, np.diff(samples, prepend=0), samples)
    longest_waits = is_beat[:, ::-1].argmax(axis=1)  # so far, from the last beat to the end
    np.maximum.at(longest_waits, rows, waits)
    breaks_off = longest_waits * counts > _LOST_BEAT * windows.shape[1]
    return (odd_counts >= _FEWEST_ODD) | (counts <= _FEWEST_ODD) | breaks_off
