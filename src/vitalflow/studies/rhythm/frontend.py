"""From samples of any gain and polarity to the network's input, in integers that the firmware repeats exactly.

A window is cut into segments of 10 s. Each gives three rows of int8: the ECG, the length of the beat interval that
each sample lies in, and that length's change from the interval before.
"""

import numpy as np

from vitalflow.beats.compact import FS, SAMPLES, beat_marks, usual_peak
from vitalflow.dsp.integer_filter import filtered
from vitalflow.dsp.resample import resample

MIN_SAMPLES = 9 * FS
MAX_SAMPLES = 61 * FS
INPUTS = 3
LEVELS_PER_UNIT = 32  # the float network's input is the int8 level over this
USUAL_PEAK = 1024  # what each segment's QRS is scaled to
KNEE = 256  # companding is linear below this, so that int8 keeps P waves
SILENT_RATIO = 6
USUAL_INTERVAL = 80
INTERVAL_GAIN = 256
CHANGE_GAIN = 512
# The least scaled size of each level from 1 to 127.
LEVEL_EDGES = np.ceil(KNEE * np.sinh((np.arange(1, 128) - 0.5) / LEVELS_PER_UNIT)).astype(np.int16)
_LEVEL_OF = np.searchsorted(LEVEL_EDGES, np.arange(LEVEL_EDGES[-1] + 1), side="right").astype(np.int8)


def to_samples(values: np.ndarray, fs: float) -> np.ndarray:
    """A window in any unit as a device would hold it: int16 at 100 Hz. Gain, offset and sign change nothing."""
    centred = values - values.mean()
    largest = centred[np.abs(centred).argmax()]
    if not np.ptp(values):
        return np.zeros(round(len(values) * FS / fs), np.int16)
    return np.rint(resample(centred / largest, fs, FS) * 24000).clip(-32767, 32767).astype(np.int16)


def segment_starts(samples: int) -> np.ndarray:
    """The fewest segments that cover the window, evenly spread."""
    count = -(-samples // SAMPLES)
    return np.arange(count) * max(samples - SAMPLES, 0) // max(count - 1, 1)


def cut_segments(window: np.ndarray) -> np.ndarray:
    """A window under 10 s is filled up with its last sample."""
    return window.take(segment_starts(len(window))[:, None] + np.arange(SAMPLES), mode="clip")


def has_silent_segment(segments: np.ndarray) -> bool:
    """Each segment is scaled to its own peaks, so the noise of a long pause would pass for beats."""
    peaks = usual_peak(np.abs(filtered(segments[..., None])[..., 0]))
    return bool(SILENT_RATIO * peaks.min() < peaks.max())


def ecg_levels(segments: np.ndarray) -> np.ndarray:
    """Filtered, turned so that the larger deflection points up, scaled to the QRS, and companded."""
    clean = filtered(segments[..., None])[..., 0]
    up, down = usual_peak(clean), usual_peak(-clean)
    peak = np.maximum(np.maximum(up, down), 1)[:, None]
    size = _LEVEL_OF[np.minimum(np.abs(clean) * USUAL_PEAK // peak, len(_LEVEL_OF) - 1)]
    return np.where((clean < 0) == (up >= down)[:, None], -size, size)


def network_input(segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(segments, samples, INPUTS), and the marks of the beats."""
    inputs = np.zeros((*segments.shape, INPUTS), np.int8)
    inputs[..., 0] = ecg_levels(segments)
    marks = beat_marks(inputs[..., 0])
    rows, at = np.nonzero(marks)
    # A value for each beat, which holds until the next; 0 where its row has no such interval.
    length = np.where(np.diff(rows, append=-1) == 0, np.diff(at, append=0), 0)
    before = np.roll(length, 1)
    by_beat = np.column_stack(
        [_contrast(length, USUAL_INTERVAL, INTERVAL_GAIN), _contrast(length, before, CHANGE_GAIN)]
    )
    # The last beat of a row has 0 in both, which also serves until the next row's first.
    inputs[..., 1:] = np.vstack([np.zeros((1, 2), np.int8), by_beat])[np.cumsum(marks).reshape(marks.shape)]
    return inputs, marks


def _contrast(length: np.ndarray, other: np.ndarray | int, gain: int) -> np.ndarray:
    """Nearly the logarithm of their ratio, rounded towards zero as in C."""
    size = np.minimum(gain * np.abs(length - other) // np.maximum(length + other, 1), 127)
    return (np.sign(length - other) * size * (length > 0) * (other > 0)).astype(np.int8)
