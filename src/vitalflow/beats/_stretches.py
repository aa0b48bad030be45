"""Bring a stretch of ECG and its beats into the whole numbers that the networks take."""

from typing import NamedTuple

import numpy as np

from vitalflow.beats.compact import FS
from vitalflow.beats.quality import around
from vitalflow.dsp.resample import resample

_QRS_REACH_S = 0.1
_QRS_STEPS = 400  # of int16 that the usual QRS spans, which leaves room for a baseline that wanders far
_LARGEST_SAMPLE = 28000  # with room for resampling to overshoot


class Stretch(NamedTuple):
    samples: np.ndarray  # int16, at 100 Hz
    beats: np.ndarray  # their sample numbers
    follows: np.ndarray  # whether each comes directly after the one before, with no gap or noise between


def stretch_of(ecg: np.ndarray, fs: float, beats_s: np.ndarray, follows: np.ndarray) -> Stretch:
    """Scale an ECG to the QRS of its beats, of which there is at least one. Gain, offset and sign change nothing."""
    ecg = _bridged(ecg)
    reach = round(_QRS_REACH_S * fs)
    waves = around(ecg, np.rint(beats_s * fs).astype(int), -reach, reach)
    offset = np.median(waves[:, 0])
    lean = np.median(waves.max(axis=1) + waves.min(axis=1) - 2 * waves[:, 0])
    size = np.median(np.ptp(waves, axis=1)) or 1.0
    scaled = (ecg - offset) * np.copysign(_QRS_STEPS / size, lean)
    at_100_hz = resample(scaled.clip(-_LARGEST_SAMPLE, _LARGEST_SAMPLE), fs, FS)
    samples = np.rint(at_100_hz).clip(-_LARGEST_SAMPLE, _LARGEST_SAMPLE).astype(np.int16)
    beats = np.rint(beats_s * FS).astype(np.int32).clip(0, len(samples) - 1)
    return Stretch(samples, beats, np.append(False, follows[1:]))


def _bridged(ecg: np.ndarray) -> np.ndarray:
    """Return the ECG with a straight line across each gap."""
    is_there = np.isfinite(ecg)
    if is_there.all():
        return ecg
    if not is_there.any():
        return np.zeros(len(ecg))
    return np.interp(np.arange(len(ecg)), np.flatnonzero(is_there), ecg[is_there])
