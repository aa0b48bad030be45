"""Find each pulse's upstroke in the smoothed 100 Hz wave.

Every test looks at a few seconds around its own pulse and keeps no running state. A bad start or an artefact
therefore cannot outlast those seconds, and the answer cannot depend on how the input was chunked.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

FS = 100
CONTEXT_S = 2.0  # on either side, for the polarity
ALONE_S = 0.25  # the steepest within this, which allows 240 bpm
# The dicrotic wave is a weak upstroke soon after a strong one.
ECHO_S = 0.55
ECHO_SHARE = 0.45
NEARBY_S = 1.2
NEARBY_SHARE = 0.22
SHAPE_BEFORE_S = 0.15
SHAPE_AFTER_S = 0.45
NEIGHBOURS_S = 2.5
# Pulses resemble their neighbours and rise faster than they fall; noise does neither.
SKEW_WEIGHT = 0.25
MAX_SKEW = 1.6
MIN_EVIDENCE = 0.98
GOOD_LIKENESS = 0.9
MIN_POOR_EVIDENCE = 1.05  # a pulse that closely resembles neither neighbour needs more
MAX_CANDIDATES = 2 * int(2 * NEIGHBOURS_S / ALONE_S + 2)  # within reach of each other, of both signs


def samples(seconds: float) -> int:
    return round(seconds * FS)


def spans(values: np.ndarray, at: np.ndarray, before: int, after: int) -> np.ndarray:
    """values[at - before .. at + after] for each position; zero beyond the ends."""
    return sliding_window_view(np.pad(values, (before, after)), before + after + 1)[at]


@dataclass(frozen=True)
class Upstrokes:
    at: np.ndarray
    sign: np.ndarray  # -1 in an inverted signal
    length: np.ndarray  # samples to the next upstroke, else from the previous
    good: np.ndarray


def find_upstrokes(slope: np.ndarray) -> Upstrokes:
    at, sign, skew = _candidates(slope)
    likeness = _likeness_to_next(slope, at)
    evidence = _mean_within_reach(likeness, at) + SKEW_WEIGHT * np.minimum(skew, MAX_SKEW)
    good = np.maximum(*_on_either_side(likeness, at)) >= GOOD_LIKENESS
    keep = evidence >= np.where(good, MIN_EVIDENCE, MIN_POOR_EVIDENCE)
    gap_before, gap_after = _on_either_side(np.diff(at), at)
    return Upstrokes(at[keep], sign[keep], np.where(gap_after, gap_after, gap_before)[keep], good[keep])


def _likeness_to_next(slope: np.ndarray, at: np.ndarray) -> np.ndarray:
    """For pair j, which joins candidates j and j + 1: the cosine between their shapes."""
    shapes = spans(slope, at, samples(SHAPE_BEFORE_S), samples(SHAPE_AFTER_S))
    shapes = shapes / np.sqrt((shapes**2).sum(axis=1, keepdims=True))
    return (shapes[1:] * shapes[:-1]).sum(axis=1)


def _mean_within_reach(by_pair: np.ndarray, at: np.ndarray) -> np.ndarray:
    """For each candidate, the mean over the pairs that lie within NEIGHBOURS_S of it."""
    reach = samples(NEIGHBOURS_S)
    first, last = np.searchsorted(at, at - reach), np.searchsorted(at, at + reach, "right") - 1
    pairs = first[:, None] + np.arange(MAX_CANDIDATES)
    values = np.append(by_pair, 0)[pairs.clip(0, len(by_pair))]
    return np.where(pairs < last[:, None], values, 0).sum(axis=1) / np.maximum(last - first, 1)


def _on_either_side(by_pair: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each candidate, the value of the pair before and after it; 0 where that neighbour is out of reach."""
    padded = np.pad(np.where(np.diff(at) <= samples(NEIGHBOURS_S), by_pair, 0), 1)
    return padded[:-1][: len(at)], padded[1:][: len(at)]


def _candidates(slope: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their positions, signs and skewness."""
    at = _steepest_points(slope)
    sign, centre = np.sign(slope[at]), samples(CONTEXT_S)
    around = spans(slope, at, centre, centre) * (sign / np.abs(slope[at]))[:, None]  # its own slope becomes 1
    count = np.minimum(at, centre) + np.minimum(len(slope) - 1 - at, centre) + 1
    squares = around * around
    skew = (squares * around).sum(axis=1) * np.sqrt(count) / squares.sum(axis=1) ** 1.5
    echo = around[:, centre - samples(ECHO_S) : centre].max(axis=1) * ECHO_SHARE > 1
    dwarfed = around[:, centre - samples(NEARBY_S) : centre + samples(NEARBY_S) + 1].max(axis=1) * NEARBY_SHARE > 1
    keep = (skew > 0) & ~echo & ~dwarfed
    return at[keep], sign[keep], skew[keep]


def _steepest_points(slope: np.ndarray) -> np.ndarray:
    """Where the wave rises, or falls, faster than anywhere else within ALONE_S."""
    size, alone = np.abs(slope), samples(ALONE_S)
    at = np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])) + 1
    return at[(spans(slope, at, alone, alone) * np.sign(slope[at])[:, None]).argmax(axis=1) == alone]
