"""From samples of any gain and polarity to the network's input, in integers that the firmware repeats exactly.

A window is cut into segments of 10 s. Each gives three rows of int8: the ECG, the length of the beat interval that
each sample lies in, and that length's change from the interval before. Every public number here also goes into the
firmware's header.

A level is one of those int8 values. A segment's usual peak is the median of the highest values in each 2 s of it.
"""

import math
from typing import NamedTuple

import numpy as np

from vitalflow.beats.compact import FS, SAMPLES, beat_marks, usual_peak
from vitalflow.dsp.integer_filter import filtered
from vitalflow.dsp.resample import resample

MIN_SAMPLES = 9 * FS  # in a window
MAX_SAMPLES = 61 * FS
INPUTS = 3  # the rows of a segment
LEVELS_PER_UNIT = 32  # the float network's input is the int8 level over this
USUAL_PEAK = 1024  # what each segment's QRS is scaled to
KNEE = 256  # large values are companded, or compressed with arcsinh; that is linear below this, so int8 keeps P waves
SILENT_RATIO = 6  # a segment is silent if another of its window has peaks over this many times as high
USUAL_INTERVAL = 80  # samples, which is 75 bpm: the second row compares each interval with this
INTERVAL_GAIN = 256  # of the second row
CHANGE_GAIN = 512  # of the third
# The least scaled size of each level from 1 to 127.
LEVEL_EDGES = np.ceil(KNEE * np.sinh((np.arange(1, 128) - 0.5) / LEVELS_PER_UNIT)).astype(np.int16)
# A table from scaled size to level. It ends at the first size whose level is 127.
_LEVEL_OF = np.searchsorted(LEVEL_EDGES, np.arange(LEVEL_EDGES[-1] + 1), side="right").astype(np.int8)
_LARGEST_SAMPLE = 24000  # what a window is scaled to, which leaves room in int16 for resampling to overshoot
_INT16_MAX = 32767
_INT8_MAX = 127


class _NetworkInput(NamedTuple):
    levels: np.ndarray  # int8, (segments, samples, INPUTS)
    is_beat: np.ndarray  # (segments, samples)


def to_samples(values: np.ndarray, fs: float) -> np.ndarray:
    """Return a window in any unit as a device would hold it: int16 at 100 Hz. Gain, offset and sign change nothing."""
    centred = values - values.mean()
    farthest = centred[np.abs(centred).argmax()]  # with its sign, so that dividing by it turns it upwards
    if not np.ptp(values):
        return np.zeros(round(len(values) * FS / fs), np.int16)
    scaled = resample(centred / farthest, fs, FS) * _LARGEST_SAMPLE
    return np.rint(scaled).clip(-_INT16_MAX, _INT16_MAX).astype(np.int16)


def segment_starts(samples: int) -> np.ndarray:
    """Return the starts of the fewest segments that cover a window of so many samples, evenly spread."""
    count = math.ceil(samples / SAMPLES)
    last_start = max(samples - SAMPLES, 0)
    return np.arange(count) * last_start // max(count - 1, 1)


def cut_segments(window: np.ndarray) -> np.ndarray:
    """Cut a window into (segments, samples), which may overlap. One under 10 s is filled up with its last sample."""
    indices = segment_starts(len(window))[:, None] + np.arange(SAMPLES)
    return window.take(indices, mode="clip")


def network_input(segments: np.ndarray) -> _NetworkInput:
    """Return the network's int8 input for (segments, samples), and which of the samples are beats."""
    return _input_from_clean(_clean_segments(segments))


def _clean_segments(segments: np.ndarray) -> np.ndarray:
    """Filter the baseline and the hum out of (segments, samples). The result is what `clean` means below."""
    return filtered(segments[..., None])[..., 0]


def _has_silence(clean: np.ndarray) -> bool:
    """Tell whether one of a window's filtered segments has far lower peaks than another.

    The network cannot see that: each segment is scaled to its own peaks, so the noise of a long pause passes for beats.
    """
    peaks = usual_peak(np.abs(clean))
    return bool(SILENT_RATIO * peaks.min() < peaks.max())


def _input_from_clean(clean: np.ndarray) -> _NetworkInput:
    """Return the network's input and the beats for segments that are already filtered."""
    levels = np.zeros((*clean.shape, INPUTS), np.int8)
    levels[..., 0] = _levels_from_clean(clean)
    is_beat = beat_marks(levels[..., 0])
    levels[..., 1:] = _interval_levels(is_beat)
    return _NetworkInput(levels, is_beat)


def _levels_from_clean(clean: np.ndarray) -> np.ndarray:
    """Scale each filtered segment to its QRS, compand it to int8, and turn it so that its larger deflection is up."""
    upward_peak = usual_peak(clean)
    downward_peak = usual_peak(-clean)
    qrs_size = np.maximum(np.maximum(upward_peak, downward_peak), 1)
    scaled_size = np.abs(clean) * USUAL_PEAK // qrs_size[:, None]
    level = _LEVEL_OF[np.minimum(scaled_size, len(_LEVEL_OF) - 1)]
    is_upright = upward_peak >= downward_peak
    points_down = (clean < 0) == is_upright[:, None]
    return np.where(points_down, -level, level)


def _interval_levels(is_beat: np.ndarray) -> np.ndarray:
    """Return (segments, samples, 2): the beat interval that each sample lies in, and its change from the one before.

    Both are 0 where a segment has no such interval. All segments' beats are handled as one list, for speed.
    """
    segment_of_beat, sample_of_beat = np.nonzero(is_beat)
    has_next_beat = np.diff(segment_of_beat, append=-1) == 0
    interval = np.where(has_next_beat, np.diff(sample_of_beat, append=0), 0)  # from each beat to the next
    interval_before = np.roll(interval, 1)
    length_level = _contrast(interval, USUAL_INTERVAL, INTERVAL_GAIN)
    change_level = _contrast(interval, interval_before, CHANGE_GAIN)

    # A beat's levels hold until the next beat. A segment's last has zeros, which so last until the next one's first.
    before_any_beat = np.zeros((1, 2), np.int8)
    by_beat_count = np.vstack([before_any_beat, np.column_stack([length_level, change_level])])
    lasting = np.diff(np.flatnonzero(is_beat), prepend=0, append=is_beat.size)
    return np.repeat(by_beat_count, lasting, axis=0).reshape(*is_beat.shape, 2)


def _contrast(interval: np.ndarray, other: np.ndarray | int, gain: int) -> np.ndarray:
    """Return `gain` times the difference of two intervals over their sum, as int8, or 0 if either is 0.

    That follows the logarithm of their ratio closely. It is rounded towards zero, as in C.
    """
    difference = interval - other
    size = gain * np.abs(difference) // np.maximum(interval + other, 1)
    both_exist = (interval > 0) & (other > 0)
    return (np.sign(difference) * np.minimum(size, _INT8_MAX) * both_exist).astype(np.int8)
