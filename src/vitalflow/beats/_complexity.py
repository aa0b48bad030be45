"""Measure how predictable a row of intervals is, and how it wanders. NaN marks an interval that is left out."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.beats._spectrum import _less_their_lines

_PATTERN = 2  # intervals, which sample entropy calls m
_TOLERANCE = 0.2  # standard deviations, which it calls r
_MOST_PATTERNS = 20_000  # the work grows with their square, and so many give the entropy to about 1%
_WORD_BITS = 64
_BLOCK = 1024  # patterns that the others are compared with at a time


def sample_entropy(normal_ms: np.ndarray) -> float | None:
    """Return the sample entropy of Richman and Moorman (2000), or None if no two patterns of three intervals match."""
    patterns = sliding_window_view(normal_ms, _PATTERN + 1)
    patterns = patterns[np.isfinite(patterns).all(axis=1)]
    if len(patterns) > _MOST_PATTERNS:
        patterns = patterns[np.random.default_rng(0).permutation(len(patterns))[:_MOST_PATTERNS]]
    tolerance_ms = _TOLERANCE * np.nanstd(normal_ms, ddof=1)
    patterns = patterns[patterns[:, 0].argsort()]
    alike = np.zeros(2, int)
    for start in range(0, len(patterns), _BLOCK):
        block = patterns[start : start + _BLOCK]
        first = np.searchsorted(patterns[:, 0], block[0, 0] - tolerance_ms)
        stop = np.searchsorted(patterns[:, 0], block[-1, 0] + tolerance_ms, "right")
        alike += _matches(patterns[first:stop], block, tolerance_ms)
    short, long = alike - len(patterns)  # each matches itself
    return float(np.log(short / long)) if long > 0 else None


def _matches(patterns: np.ndarray, block: np.ndarray, tolerance: float) -> list[int]:
    """Count the pairs of a pattern and one of the block that match but for their last interval, and those that match.

    The block's patterns that are near a value are a range of them in sorted order. So as a set of bits they are the
    difference of two running unions, and 64 pairs are compared in one operation.
    """
    counts = []
    are_alike = ~np.uint64(0)
    for place in range(_PATTERN + 1):
        order = block[:, place].argsort()
        bits = np.zeros((len(block) + 1, _BLOCK // _WORD_BITS), np.uint64)
        bits[np.arange(len(block)) + 1, order // _WORD_BITS] = np.uint64(1) << (order % _WORD_BITS).astype(np.uint64)
        unions = np.bitwise_or.accumulate(bits)
        first = np.searchsorted(block[order, place], patterns[:, place] - tolerance)
        stop = np.searchsorted(block[order, place], patterns[:, place] + tolerance, "right")
        are_alike = are_alike & (unions[stop] ^ unions[first])
        counts.append(int(np.bitwise_count(are_alike).sum()))
    return counts[-2:]


def scaling_exponent(normal_ms: np.ndarray, box_sizes: range) -> float | None:
    """Return the exponent of detrended fluctuation analysis (Peng et al. 1995), or None if nothing fluctuates.

    The normal intervals are joined across those that are left out.
    """
    intervals_ms = normal_ms[np.isfinite(normal_ms)]
    walk = np.cumsum(intervals_ms - intervals_ms.mean())
    variances = []
    for size in box_sizes:
        boxes = walk[: len(walk) // size * size].reshape(-1, size)
        residuals = _less_their_lines(boxes).ravel()
        variances.append(residuals @ residuals / len(residuals))
    if not min(variances) > 0:
        return None
    slope, _ = np.polyfit(np.log(box_sizes), np.log(variances) / 2, 1)
    return float(slope)
