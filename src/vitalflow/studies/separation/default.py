"""The default method: the U-Net's heart sound, and its view of where in the heart's cycle each moment lies."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vitalflow.dsp.resample import resample
from vitalflow.studies.separation.marks import UNMARKED
from vitalflow.studies.separation.u_net import FRAME_MULTIPLE, FS, HOP, UNet, softmax, spectra_of

FRAME_S = HOP / FS
WINDOW_FRAMES = 320  # as in training
SILENT = 1e-6


class Heard(NamedTuple):
    heart: np.ndarray
    states: np.ndarray  # (frames, STATES): probabilities


def is_u_net(weights: Mapping[str, np.ndarray]) -> bool:
    """Otherwise they are those of the first release's mask network."""
    return "enter" in weights


def hear(weights: Mapping[str, np.ndarray], samples: np.ndarray, fs: float) -> Heard:
    """Windows overlap by half or more, and each counts most at its middle."""
    slow = resample(samples / (samples.std() or 1), fs, FS).astype(np.float32)
    frames = -(-len(slow) // (HOP * FRAME_MULTIPLE)) * FRAME_MULTIPLE
    padded, size = np.pad(slow, (0, frames * HOP - len(slow))).reshape(frames, HOP), min(WINDOW_FRAMES, frames)
    starts = np.linspace(0, frames - size, 1 + -(-2 * (frames - size) // size)).astype(int)
    windows = padded[starts[:, None] + np.arange(size)]
    hearts, logits = UNet(weights)(spectra_of(windows.reshape(len(starts), -1)))
    answers = np.concatenate([hearts.reshape(windows.shape), softmax(logits)], axis=-1)
    taper = np.hanning(size + 2)[1:-1, None]
    total, weight = np.zeros((frames, answers.shape[-1])), np.zeros((frames, 1))
    for start, answer in zip(starts, answers, strict=True):
        total[start : start + size] += taper * answer
        weight[start : start + size] += taper
    heart, states = np.split((total / weight).astype(np.float32), [HOP], axis=1)
    heart = resample(heart.ravel()[: len(slow)], FS, fs, len(samples)) * samples.std()
    # The network would carry the rhythm on through a gap.
    states[np.ptp(padded, axis=1) < SILENT] = np.eye(states.shape[1])[UNMARKED]
    return Heard(heart, states[: len(slow) // HOP])
