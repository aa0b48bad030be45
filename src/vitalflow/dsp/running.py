"""Running statistics and peaks, with SciPy's answers and without the time that importing it takes."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def running_mean(values: np.ndarray, size: int, repeat_ends: bool = False) -> np.ndarray:
    """Return the mean of the `size` values around each one, along the first axis.

    The values are mirrored at the ends: 1 2 3 goes on as 2 1, or with `repeat_ends` as 3 2 1.
    """
    # One more in front, since a window's sum is a running sum less the one just before the window.
    margins = [(size // 2 + 1, (size - 1) // 2)] + [(0, 0)] * (values.ndim - 1)
    mode: Literal["symmetric", "reflect"] = "symmetric" if repeat_ends else "reflect"
    sums = np.pad(values, margins, mode).cumsum(axis=0)
    return (sums[size:] - sums[:-size]) / size


def running_percentile(values: np.ndarray, percent: float, size: int) -> np.ndarray:
    """Return a percentile of the `size` values around each one, which are mirrored at the ends.

    It is always one of the values, and never lies between two.
    """
    if not len(values):
        return values
    rank = int(size * percent / 100)
    padded = np.pad(values, (size // 2, (size - 1) // 2), "reflect")
    windows = sliding_window_view(padded, size)
    return np.partition(windows, rank, axis=1)[:, rank]


def running_median(values: np.ndarray, size: int) -> np.ndarray:
    return running_percentile(values, 50, size)


def largest_around(values: np.ndarray, centres: np.ndarray, size: int) -> np.ndarray:
    """Return the largest of the `size` values around each of these indices. A window stops at the ends."""
    starts = centres - size // 2
    bounds = np.column_stack([starts, starts + size]).clip(0, len(values))
    # reduceat covers each bound to the next, so every second result is a window's. Each bound must be an index.
    with_spare_end = np.append(values, -np.inf)
    return np.maximum.reduceat(with_spare_end, bounds.ravel())[::2]


def numbered_runs(chosen: np.ndarray) -> np.ndarray:
    """Return 1 throughout the first run of true values, 2 in the second and so on, and 0 between them."""
    follows_chosen = np.append(False, chosen[:-1])
    starts_run = chosen & ~follows_chosen
    return np.cumsum(starts_run) * chosen


def peaks_apart(values: np.ndarray, distance: int) -> np.ndarray:
    """Find the local maxima that are left when each, from the highest down, removes those nearer than `distance`.

    They are settled in rounds, not one by one. Each round keeps all that have no higher one nearby, and drops their
    neighbours.
    """
    undecided = _middles_of_tops(values)
    kept = [np.empty(0, int)]
    while len(undecided):
        winners = undecided[~_has_higher_neighbour(undecided, values[undecided], distance)]
        kept.append(winners)
        first_near, after_near = np.searchsorted(winners, [undecided - distance + 1, undecided + distance])
        undecided = undecided[first_near == after_near]  # those with no winner nearby
    return np.sort(np.concatenate(kept))


def _middles_of_tops(values: np.ndarray) -> np.ndarray:
    """Find every local maximum. A flat one is placed at its middle."""
    steps = np.flatnonzero(np.diff(values))  # the indices after which the value changes
    rises = values[steps + 1] > values[steps]
    last_rises = np.flatnonzero(rises[:-1] & ~rises[1:])
    top_starts = steps[last_rises] + 1
    top_ends = steps[last_rises + 1]
    return (top_starts + top_ends) // 2


def _has_higher_neighbour(positions: np.ndarray, heights: np.ndarray, distance: int) -> np.ndarray:
    """Tell for each peak whether a higher one is nearer than `distance`. Of two equal ones, the later is higher."""
    is_beaten = np.zeros(len(positions), bool)
    for shift in range(1, len(positions)):  # each is compared with the next, then with the next but one, and so on
        are_near = positions[shift:] - positions[:-shift] < distance
        if not are_near.any():
            break
        earlier = heights[:-shift]
        later = heights[shift:]
        is_beaten[:-shift] |= are_near & (earlier <= later)
        is_beaten[shift:] |= are_near & (earlier > later)
    return is_beaten
