"""Describe segments of ECG by a few whole numbers that tell flutter of the ventricles from beats and from artefact.

Flutter is a wave of 3 to 8 Hz that never rests. Motion can make such a wave too, but the heart's sharp QRS complexes
then go on through it. So three views are measured: the wave, its slope, and its bend, in which a QRS stands out most.

Everything is in integers, so that C can repeat it exactly. A division only ever has operands that are not negative.
Times are in samples at 100 Hz. Gain changes nothing but the rounding.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.beats.compact import FS
from vitalflow.dsp.integer_filter import filtered

SEGMENT_SAMPLES = 4 * FS
FEATURES = 29
_BLOCKS = 8  # of half a second, in each of which flutter has a whole wave
_USUAL_SIZE = 64  # what a view's mean size is scaled to
_LARGEST_SIZE = 2047  # keeps a segment's sum of products within int32
_ONE = 128  # a share of 1, which is just beyond int8
_SMOOTHED = 4  # samples that are summed into one of an envelope
_SLOW_SAMPLES = 40  # whose mean holds what is slower than flutter
_FLUTTER_LAGS = range(10, 37)  # from 600 down to 167 waves a minute
_HALF_LAGS = range(4, 19)
_BEAT_LAGS = range(9, 38)  # in steps of an envelope: from 167 down to 40 bpm
_FAST_LAGS = range(3, 9)
_LARGEST_SAMPLE = 24000
_MOST_AT_REST = 190  # samples of a segment: all but 0.1% of flutter has fewer, and nine tenths of MIT-BIH have more


def as_int16(segments: np.ndarray) -> np.ndarray:
    """Scale each of (segments, samples), in any unit, as a device would hold it."""
    centred = segments - segments.mean(axis=1, keepdims=True)
    largest = np.abs(centred).max(axis=1, keepdims=True)
    return np.rint(centred * (_LARGEST_SAMPLE / np.where(largest > 0, largest, 1))).astype(np.int16)


def is_restless(segments: np.ndarray) -> np.ndarray:
    """Tell of each int16 segment whether it moves most of the time. That is cheap, and spares most ECGs the rest."""
    slopes = np.abs(_differences(segments.astype(np.int32)))
    half_the_mean = slopes.sum(axis=1, keepdims=True) // (2 * SEGMENT_SAMPLES)
    return (slopes <= half_the_mean).sum(axis=1) <= _MOST_AT_REST


def flutter_features(segments: np.ndarray) -> np.ndarray:
    """Return int8 features, from 0 to 127, for int16 (segments, SEGMENT_SAMPLES)."""
    clean = filtered(segments[..., None])[..., 0]
    slow = _running_sums(clean, _SLOW_SAMPLES) // _SLOW_SAMPLES
    wave = clean - slow
    slope = _differences(clean)
    bend = _differences(slope)
    wave_size, slope_size, bend_size, slow_size = (_total_size(view) for view in (wave, slope, bend, slow))
    columns = [
        _share(slow_size, slow_size + wave_size),
        _share(slope_size, slope_size + wave_size),
        _share(bend_size, bend_size + slope_size),
    ]
    wave, slope, bend = (_scaled(view) for view in (wave, slope, bend))
    for view in (wave, slope, bend):
        columns += _unevenness(np.abs(view))
    columns += _repetition(wave) + _repetition(slope)
    columns += _pulsing(np.abs(slope)) + _pulsing(np.abs(bend))
    columns += [_lopsidedness(wave), _lopsidedness(slope)]
    return np.column_stack(columns).clip(0, _ONE - 1).astype(np.int8)


def _running_sums(values: np.ndarray, samples: int) -> np.ndarray:
    """Sum an even number of samples around each. The ends are mirrored."""
    padded = np.pad(values, ((0, 0), (samples // 2, samples // 2)), mode="reflect")
    sums = np.cumsum(padded, axis=1, dtype=np.int32)
    return sums[:, samples:] - sums[:, :-samples]


def _differences(values: np.ndarray) -> np.ndarray:
    """Subtract the sample before each from the one after it. The first and the last are 0."""
    differences = np.zeros_like(values)
    differences[:, 1:-1] = values[:, 2:] - values[:, :-2]
    return differences


def _total_size(view: np.ndarray) -> np.ndarray:
    return np.abs(view).sum(axis=1)


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return _ONE * part.astype(np.int64) // np.maximum(whole, 1)


def _scaled(view: np.ndarray) -> np.ndarray:
    """Bring each segment to the usual mean size."""
    mean_size = np.maximum(_total_size(view) // view.shape[1], 1).astype(np.int32)
    sizes = np.minimum(np.abs(view) * _USUAL_SIZE // mean_size[:, None], _LARGEST_SIZE)
    return np.sign(view) * sizes


def _unevenness(sizes: np.ndarray) -> list[np.ndarray]:
    """Measure how much of a view is at rest, how far its peaks stand out, and how its blocks differ."""
    segments, samples = sizes.shape
    blocks = sizes.reshape(segments, _BLOCKS, -1)
    peaks = np.sort(blocks.max(axis=2), axis=1)
    totals = np.sort(blocks.sum(axis=2), axis=1)
    usual = np.full(segments, _USUAL_SIZE)
    return [
        _share((sizes < _USUAL_SIZE // 2).sum(axis=1), np.full(segments, samples)),
        _share(usual * _USUAL_SIZE * samples, _products(sizes, sizes)),
        _share(usual, peaks[:, -3]),  # three blocks hold a QRS at any usual rate, and two may hold a jolt
        _share(totals[:, 1], totals[:, -2]),
    ]


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)


def _likeness(view: np.ndarray, lags: range) -> np.ndarray:
    """Return (segments, lags): the correlation of a view with itself that much later, from 0 for -1 to 128 for 1."""
    padded = np.pad(view, ((0, 0), (0, lags.stop)))
    later = sliding_window_view(padded, view.shape[1], axis=1)[:, lags.start : lags.stop]
    products = np.einsum("ij,ikj->ik", view, later)
    energy = _products(view, view).astype(np.int64)[:, None]
    return _share(energy + products, 2 * energy)


def _repetition(view: np.ndarray) -> list[np.ndarray]:
    """Measure how well a view repeats at flutter's pace and mirrors itself at half of that, and at which lags."""
    repeats = _likeness(view, _FLUTTER_LAGS)
    mirrors = _likeness(view, _HALF_LAGS)
    return [repeats.max(axis=1), 4 * repeats.argmax(axis=1), mirrors.min(axis=1), 8 * mirrors.argmin(axis=1)]


def _pulsing(sizes: np.ndarray) -> list[np.ndarray]:
    """Measure how well a view's envelope repeats at a heart's pace, and at a faster one."""
    envelope = sizes.reshape(len(sizes), -1, _SMOOTHED).sum(axis=2, dtype=np.int32) // _SMOOTHED - _USUAL_SIZE
    return [_likeness(envelope, lags).max(axis=1) for lags in (_BEAT_LAGS, _FAST_LAGS)]


def _lopsidedness(view: np.ndarray) -> np.ndarray:
    """Measure how much more of a view's energy lies on one side of zero than on the other."""
    return _share(np.abs(_products(view, np.abs(view))), _products(view, view))
