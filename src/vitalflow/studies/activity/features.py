"""The features of Villalón (2020), 4.2: four statistics of the acceleration's magnitude.

A recording is cut into bursts of 8 s, and each burst into seven overlapping windows of 2 s. Every window has its own
features. The public numbers in this module also become macros in the firmware's header.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

FS = 20
WINDOW_SAMPLES = 2 * FS
HOP_SAMPLES = FS
BURST_SAMPLES = 8 * FS
LEVELS = ("rest", "moderate", "intense")
PAPER_STATISTICS = ("mean", "sd", "iqr", "skewness")
# The default adds the spread of the vector itself, since a gently swinging arm turns more than it accelerates.
STATISTICS = (*PAPER_STATISTICS, "swing")
STILL_SD = 0.01  # below this, skewness would be that of rounding noise
MOST_WALKING_STEPS = 130  # per minute


class _BurstLevels(NamedTuple):
    bursts: np.ndarray  # their numbers, in rising order
    levels: np.ndarray  # indices into LEVELS


def burst_features(axes: np.ndarray) -> np.ndarray:
    """Turn (samples, 3) at 20 Hz into (bursts, windows, statistics), in the order of STATISTICS.

    A window that has a gap, or runs past the end, is NaN.
    """
    missing_samples = -len(axes) % BURST_SAMPLES
    padded = np.pad(axes, ((0, missing_samples), (0, 0)), constant_values=np.nan)
    bursts = padded.reshape(-1, BURST_SAMPLES, 3)
    vectors = sliding_window_view(bursts, WINDOW_SAMPLES, axis=1)[:, ::HOP_SAMPLES]  # (bursts, windows, 3, samples)
    magnitude = np.linalg.norm(vectors, axis=2)  # (bursts, windows, samples)

    mean = magnitude.mean(axis=2)
    sd = magnitude.std(axis=2)
    lower_quartile, upper_quartile = np.percentile(magnitude, [25, 75], axis=2)
    iqr = upper_quartile - lower_quartile
    deviation = magnitude - mean[..., None]
    third_moment = (deviation * deviation * deviation).mean(axis=2)
    skewness = third_moment / np.maximum(sd, STILL_SD) ** 3
    swing = np.sqrt(vectors.var(axis=3).sum(axis=2))
    return np.stack([mean, sd, iqr, skewness, swing], axis=2)


def burst_modes(burst: np.ndarray, level: np.ndarray) -> _BurstLevels:
    """Find each burst's commonest level, given every window's burst number and level. A tie goes to the calmer."""
    bursts, row_of_window = np.unique(burst, return_inverse=True)
    votes = np.zeros((len(bursts), len(LEVELS)))
    np.add.at(votes, (row_of_window, level), 1)
    return _BurstLevels(bursts, levels=votes.argmax(axis=1))


def level_from_steps(steps_per_min: float) -> str:
    """Apply the paper's rule for wristbands that count steps and give no raw data."""
    if steps_per_min > MOST_WALKING_STEPS:
        return "intense"
    if steps_per_min >= 1:
        return "moderate"
    return "rest"
