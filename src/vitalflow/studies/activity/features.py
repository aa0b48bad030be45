"""The features of Villalón (2020), 4.2: four statistics of the magnitude over 2 s, seven times per 8 s burst."""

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


def burst_features(axes: np.ndarray) -> np.ndarray:
    """(samples, 3) at 20 Hz to (bursts, windows, statistics). A window with a gap, or past the end, is NaN."""
    bursts = np.pad(axes, ((0, -len(axes) % BURST_SAMPLES), (0, 0)), constant_values=np.nan).reshape(
        -1, BURST_SAMPLES, 3
    )
    vectors = sliding_window_view(bursts, WINDOW_SAMPLES, axis=1)[:, ::HOP_SAMPLES]
    windows = np.linalg.norm(vectors, axis=2)
    mean, sd = windows.mean(axis=2), windows.std(axis=2)
    low, high = np.percentile(windows, [25, 75], axis=2)
    deviation = windows - mean[..., None]
    skewness = (deviation * deviation * deviation).mean(axis=2) / np.maximum(sd, STILL_SD) ** 3
    return np.stack([mean, sd, high - low, skewness, np.sqrt(vectors.var(axis=3).sum(axis=2))], axis=2)


def burst_modes(burst: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bursts that have windows, and the commonest level of each; a tie goes to the calmer."""
    bursts, row = np.unique(burst, return_inverse=True)
    votes = np.zeros((len(bursts), len(LEVELS)))
    np.add.at(votes, (row, level), 1)
    return bursts, votes.argmax(axis=1)


def level_from_steps(steps_per_min: float) -> str:
    """The paper's rule for bands that give no raw data."""
    return LEVELS[int(steps_per_min >= 1) + int(steps_per_min > MOST_WALKING_STEPS)]
