"""The geometric measures of the Task Force (1996), which a few wrong intervals hardly change."""

import numpy as np

_BIN_MS = 1000 / 128


def _counts(intervals_ms: np.ndarray) -> np.ndarray:
    return np.bincount((intervals_ms / _BIN_MS + 1e-9).astype(int))  # an interval on an edge stays there when rounded


def triangular_index(intervals_ms: np.ndarray) -> float:
    return len(intervals_ms) / float(_counts(intervals_ms).max())


def triangle_base_ms(intervals_ms: np.ndarray) -> float:
    """Return TINN: the base of the triangle, with its tip at the histogram's, that fits by least squares."""
    counts = _counts(intervals_ms)
    tip = counts.argmax()
    return _BIN_MS * (_best_foot(counts[tip::-1]) + _best_foot(counts[tip:]))


def _best_foot(from_tip: np.ndarray) -> int:
    """Return how many bins from the tip one side of the triangle reaches zero."""
    counts = np.pad(np.trim_zeros(from_tip, "b"), (0, len(from_tip)))
    feet = np.arange(1, len(counts) + 1)
    sides = counts[0] * (1 - np.arange(len(counts)) / feet[:, None]).clip(min=0)
    return int(feet[((sides - counts) ** 2).sum(axis=1).argmin()])
