"""Check two things that are easily mistaken: a run of ventricular beats, and what the network calls fibrillation.

The limits were chosen on the records that train the beats' labels, alone and with the first half of nstdb's noise, and
on the validation records of CinC 2017 and PTB-XL. Those for fibrillation also had all of MIT-BIH in view.
"""

import numpy as np

from vitalflow.beats._patterns import Span
from vitalflow.beats.compact import FS
from vitalflow.beats.found import Beats
from vitalflow.beats.quality import around
from vitalflow.dsp.integer_filter import filtered
from vitalflow.recordings import Channel
from vitalflow.studies.rhythm.frontend import to_samples

FEWEST_PACED = 3  # beats in a window; one or two may be clicks of static
_CONTEXT_S = 4  # on either side of a run
_MOST_RUN_S = 20  # so much of a long run is looked at
_SHAPE_SAMPLES = (-15, 30)  # around a peak, at 100 Hz: its QRS and most of its T wave
_ALIKE = 0.9
_FEWEST_EXTRA = 2
_SURE_FIBRILLATION = 0.9  # extra beats seldom bring the network's probability so high
_MOSTLY_FIBRILLATION = 0.8  # of a window's beats, by their labels
_BEATS_FOR_ONE_SIGN = 20  # among fewer, either sign of a steady rhythm is too often wrong by itself
_FEWEST_INTERVALS = 5
_EVEN_CHANGE = 0.06  # from one normal interval to the next, as a share; in fibrillation it is mostly over 0.1
_MOSTLY_PACED = 0.5


def is_clear_run(channel: Channel, beats: Beats, run: Span) -> bool:
    """Tell whether a run of ventricular labels is more than motion."""
    return max(_likenesses(channel, beats, run)) >= _ALIKE


def _likenesses(channel: Channel, beats: Beats, run: Span) -> tuple[float, float]:
    first_s = beats.r_peaks_s[run.first]
    last_s = min(beats.r_peaks_s[run.last], first_s + _MOST_RUN_S)
    start = max(round((first_s - _CONTEXT_S) * channel.rate), 0)
    values = channel.read(start, round((last_s + _CONTEXT_S) * channel.rate))
    samples = to_samples(np.nan_to_num(values, nan=np.nanmedian(values)), channel.rate)
    clean = filtered(samples[None, :, None])[0, :, 0].astype(float)
    nearby = np.arange(*np.searchsorted(beats.r_peaks_s, [first_s - _CONTEXT_S + 0.2, last_s + _CONTEXT_S - 0.3]))
    peaks = np.rint((beats.r_peaks_s[nearby] - start / channel.rate) * FS).astype(int)
    is_in_run = (nearby >= run.first) & (nearby <= run.last)
    return _likeness(clean, peaks[is_in_run]), _likeness(clean, peaks[~is_in_run])


def _likeness(clean: np.ndarray, peaks: np.ndarray) -> float:
    """Return the mean correlation of each peak's shape with that of the other peak most like it, or 0 without two."""
    if len(peaks) < 2:
        return 0.0
    best = np.full(len(peaks), -1.0)
    shapes = _unit_shapes(clean, peaks)
    for shift in (-2, -1, 0, 1, 2):
        correlations = shapes @ _unit_shapes(clean, peaks + shift).T
        np.fill_diagonal(correlations, -1)
        best = np.maximum(best, correlations.max(axis=1))
    return float(best.mean())


def _unit_shapes(clean: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    shapes = around(clean, peaks, *_SHAPE_SAMPLES)
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    return shapes / np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1)


def only_mimics_fibrillation(beats: Beats, own: slice, af_probability: float) -> bool:
    """Tell whether pacing or extra beats explain why these beats are uneven."""
    is_normal = beats.labels[own] == "N"
    if not len(is_normal):
        return False
    if beats.is_paced[own].mean() >= _MOSTLY_PACED:
        return True
    if np.count_nonzero(~is_normal) < _FEWEST_EXTRA or af_probability >= _SURE_FIBRILLATION:
        return False
    normal_s = np.diff(beats.r_peaks_s[own])[is_normal[:-1] & is_normal[1:]]
    signs = [_are_even(normal_s), beats.in_fibrillation[own].mean() < _MOSTLY_FIBRILLATION]
    return any(signs) if len(is_normal) >= _BEATS_FOR_ONE_SIGN else all(signs)


def _are_even(intervals_s: np.ndarray) -> bool:
    if len(intervals_s) < _FEWEST_INTERVALS:
        return False
    return bool(np.median(np.abs(np.diff(intervals_s))) < _EVEN_CHANGE * np.median(intervals_s))
