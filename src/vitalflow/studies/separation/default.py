"""The default method: the U-Net's heart sound, and its view of where in the heart's cycle each moment lies."""

from collections.abc import Mapping
from math import ceil
from typing import NamedTuple

import numpy as np

from vitalflow.dsp.resample import resample
from vitalflow.studies.separation.marks import UNMARKED
from vitalflow.studies.separation.u_net import FRAME_MULTIPLE, FS, HOP, UNet, softmax, spectra_of

FRAME_S = HOP / FS
WINDOW_FRAMES = 320  # as in training
SILENT = 1e-6  # the range of a frame's samples, against the sound's RMS


class Heard(NamedTuple):
    heart: np.ndarray  # at the input's rate, length and scale
    states: np.ndarray  # (frames, STATES): probabilities


def is_u_net(weights: Mapping[str, np.ndarray]) -> bool:
    """Tell whether these are the U-Net's weights. Otherwise they are those of the first release's mask network."""
    return "enter" in weights


def hear(weights: Mapping[str, np.ndarray], samples: np.ndarray, fs: float) -> Heard:
    """Run the network over a sound of any length and rate, in overlapping windows."""
    sound = resample(samples / (samples.std() or 1), fs, FS).astype(np.float32)
    frames = _as_frames(sound)
    size = min(WINDOW_FRAMES, len(frames))
    starts = _window_starts(len(frames), size)
    windows = frames[starts[:, None] + np.arange(size)]  # (windows, frames, HOP)

    hearts, logits = UNet(weights)(spectra_of(windows.reshape(len(starts), -1)))
    heart_frames = _blended(hearts.reshape(windows.shape), starts, len(frames))
    states = _blended(softmax(logits), starts, len(frames))

    heart = resample(heart_frames.ravel()[: len(sound)], FS, fs, len(samples)) * samples.std()
    # The network would carry the rhythm on through a gap.
    is_silent = np.ptp(frames, axis=1) < SILENT
    states[is_silent] = 0
    states[is_silent, UNMARKED] = 1
    return Heard(heart, states[: len(sound) // HOP])


def _as_frames(sound: np.ndarray) -> np.ndarray:
    """Cut a sound into (frames, HOP), padded to a number of frames that every level of the network can halve."""
    frames = ceil(len(sound) / (HOP * FRAME_MULTIPLE)) * FRAME_MULTIPLE
    return np.pad(sound, (0, frames * HOP - len(sound))).reshape(frames, HOP)


def _window_starts(frames: int, size: int) -> np.ndarray:
    """Spread windows of `size` frames evenly from end to end, so that they overlap by half or more."""
    last_start = frames - size
    steps = ceil(2 * last_start / size)
    return np.linspace(0, last_start, 1 + steps).astype(int)


def _blended(answers: np.ndarray, starts: np.ndarray, frames: int) -> np.ndarray:
    """Join the answers of (windows, frames, values) into (frames, values). Each window counts most at its middle."""
    _, size, values = answers.shape
    taper = np.hanning(size + 2)[1:-1, None]  # without its zeros, since only one window covers each end
    weighted_sum = np.zeros((frames, values))
    weight = np.zeros((frames, 1))
    for start, answer in zip(starts, answers, strict=True):
        weighted_sum[start : start + size] += taper * answer
        weight[start : start + size] += taper
    return (weighted_sum / weight).astype(np.float32)
