"""Measure how predictable a row of intervals is, and how it wanders. NaN marks an interval that is left out."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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
    places = [_Ranked.of(values, tolerance_ms) for values in patterns.T]
    alike = np.zeros(2, int)
    for start in range(0, len(patterns), _BLOCK):
        alike += _matches(places, slice(start, min(start + _BLOCK, len(patterns))))
    short, long = alike - len(patterns)  # each matches itself
    return float(np.log(short / long)) if long > 0 else None


class _Ranked(NamedTuple):
    """The intervals at one place of the patterns, by their ranks."""

    own: np.ndarray
    first_near: np.ndarray  # the lowest rank that is within the tolerance of each
    beyond_near: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, tolerance: float) -> "_Ranked":
        order = values.argsort()
        own = np.empty_like(order)
        own[order] = np.arange(len(order))
        rising = values[order]
        first_near = np.searchsorted(rising, rising - tolerance)
        return cls(own, first_near[own], np.searchsorted(rising, rising + tolerance, "right")[own])


def _matches(places: list[_Ranked], block: slice) -> list[int]:
    """Count the pairs that match but for their last interval, and those that match, whose later one is in the block.

    The block's patterns that are near a value are a range of them in sorted order. So as a set of bits they are the
    difference of two running unions, and 64 pairs are compared in one operation.
    """
    candidates = slice(places[0].first_near[block.start], block.stop)  # the patterns are sorted by their first place
    numbers = np.arange(block.stop - block.start)
    counts = []
    are_alike = ~np.uint64(0)
    for ranked in places:
        ranks = ranked.own[block]
        so_far = np.cumsum(np.bincount(ranks + 1, minlength=len(ranked.own) + 1))  # of the block, below each rank
        bits = np.zeros((len(numbers) + 1, _BLOCK // _WORD_BITS), np.uint64)
        bits[so_far[ranks] + 1, numbers // _WORD_BITS] = np.uint64(1) << (numbers % _WORD_BITS).astype(np.uint64)
        unions = np.bitwise_or.accumulate(bits)
        near = unions.take(so_far[ranked.beyond_near[candidates]], axis=0)
        near ^= unions.take(so_far[ranked.first_near[candidates]], axis=0)
        are_alike = near & are_alike
        if ranked is not places[0]:
            pairs = np.bitwise_count(are_alike)
            # A pair within the block is met both ways round, and any other once.
            counts.append(2 * int(pairs.sum(dtype=np.uint32)) - int(pairs[-len(numbers) :].sum(dtype=np.uint32)))
    return counts


def scaling_exponent(normal_ms: np.ndarray, box_sizes: range) -> float | None:
    """Return the exponent of detrended fluctuation analysis (Peng et al. 1995), or None if nothing fluctuates.

    The normal intervals are joined across those that are left out.
    """
    intervals_ms = normal_ms[np.isfinite(normal_ms)]
    walk = np.cumsum(intervals_ms - intervals_ms.mean())
    squares_so_far = np.cumsum(walk**2)
    variances = []
    for size in box_sizes:
        used = len(walk) // size * size
        lines = (walk[:used].reshape(-1, size) @ _line_basis(size)).ravel()
        variances.append((squares_so_far[used - 1] - lines @ lines) / used)  # of what each box's best line leaves
    if not min(variances) > 0:
        return None
    slope, _ = np.polyfit(np.log(box_sizes), np.log(variances) / 2, 1)
    return float(slope)


@cache
def _line_basis(size: int) -> np.ndarray:
    """Return a level and a ramp as two columns of length 1, at right angles."""
    ramp = np.arange(size) - (size - 1) / 2
    return np.column_stack([np.full(size, size**-0.5), ramp / np.linalg.norm(ramp)])
