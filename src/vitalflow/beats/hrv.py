"""Measure the variability of a list of intervals."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.beats._labelling import with_labels_by_timing
from vitalflow.beats.found import Beats
from vitalflow.beats.intervals import _as_beats
from vitalflow.errors import InputError
from vitalflow.recordings.arrays import _real_array

_SECONDS_OF_UNIT = {"s": 1, "ms": 1e-3}
_POSSIBLE_MEDIAN_S = (0.15, 3)


def beats_from_intervals(intervals: ArrayLike, unit: str = "ms", are_normal: bool = False) -> Beats:
    """Make labelled beats of RR intervals, with their variability, as `vitalflow beats` does with a list.

    Parameters
    ----------
    intervals : array, (intervals,)
        From each beat to the next. NaN stands for an interval that is lost.
    unit : {"ms", "s"}
    are_normal : bool
        Label every beat N, as for a list that has been cleaned already. By default the timing labels them.

    Returns
    -------
    Beats
        As from `find_beats`, with the first beat at time 0. `hrv` has every measure, and `hrv_missing` the reason for
        each that is None. `between(start_s, end_s)` gives a part with figures of its own.

    Raises
    ------
    InputError
        If they are too few, or no heartbeat's in that unit.

    Examples
    --------
    >>> import numpy as np, vitalflow
    >>> breathing_ms = 800 + 40 * np.sin(2 * np.pi * 0.25 * 0.8 * np.arange(250))
    >>> beats = vitalflow.beats_from_intervals(breathing_ms)
    >>> round(beats.hrv.hf_peak_hz, 2), beats.hrv.vlf_ms2, beats.hrv_missing["vlf_ms2"]
    (0.25, None, 'too short: it needs 5 min of beats, and has 200 s')
    """
    if unit not in _SECONDS_OF_UNIT:
        raise InputError(f"`unit` must be ms or s, and is {unit!r}")
    intervals_s = _real_array(intervals, "intervals") * _SECONDS_OF_UNIT[unit]
    is_known = np.isfinite(intervals_s)
    if intervals_s.ndim != 1 or is_known.sum() < 2 or (intervals_s <= 0).any():
        raise InputError("`intervals` must be one row of at least two numbers above zero")
    usual_s = np.median(intervals_s[is_known])
    shortest_s, longest_s = _POSSIBLE_MEDIAN_S
    if not shortest_s <= usual_s <= longest_s:
        raise InputError(f"an interval of {usual_s / _SECONDS_OF_UNIT[unit]:g} {unit} is no heartbeat's: check `unit`")
    lost_before = np.diff(np.flatnonzero(is_known), prepend=-1) - 1
    beats = _as_beats(intervals_s[is_known], lost_before * usual_s)
    return replace(beats, labels=np.full(len(beats.r_peaks_s), "N")) if are_normal else with_labels_by_timing(beats)
