"""Running statistics and peaks, with SciPy's answers and without the time that importing it takes."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def running_mean(values: np.ndarray, size: int, repeat_ends: bool = False) -> np.ndarray:
    """Along the first axis, mirrored at the ends."""
    margins = [(size // 2 + 1, (size - 1) // 2)] + [(0, 0)] * (values.ndim - 1)
    sums = (np.pad(values, margins, "symmetric") if repeat_ends else np.pad(values, margins, "reflect")).cumsum(axis=0)
    return (sums[size:] - sums[:-size]) / size


def running_percentile(values: np.ndarray, percent: float, size: int) -> np.ndarray:
    """Always one of the values. They are mirrored at the ends."""
    if not len(values):
        return values
    rank = int(size * percent / 100)
    windows = sliding_window_view(np.pad(values, (size // 2, (size - 1) // 2), "reflect"), size)
    return np.partition(windows, rank, axis=1)[:, rank]


def running_median(values: np.ndarray, size: int) -> np.ndarray:
    return running_percentile(values, 50, size)


def largest_around(values: np.ndarray, centres: np.ndarray, size: int) -> np.ndarray:
    bounds = np.column_stack([centres - size // 2, centres - size // 2 + size]).clip(0, len(values))
    return np.maximum.reduceat(np.append(values, -np.inf), bounds.ravel())[::2]


def numbered_runs(chosen: np.ndarray) -> np.ndarray:
    """1 throughout the first run of true values, 2 in the second and so on, and 0 between them."""
    return np.cumsum(chosen & ~np.append(False, chosen[:-1])) * chosen


def peaks_apart(values: np.ndarray, distance: int) -> np.ndarray:
    """The local maxima that are left when each, from the highest down, removes those nearer than `distance`."""
    steps = np.flatnonzero(np.diff(values))
    rising = values[steps + 1] > values[steps]
    tops = np.flatnonzero(rising[:-1] & ~rising[1:])
    waiting, kept = (steps[tops] + 1 + steps[tops + 1]) // 2, [np.empty(0, int)]
    while len(waiting):
        beaten, height = np.zeros(len(waiting), bool), values[waiting]
        for shift in range(1, len(waiting)):
            near = waiting[shift:] - waiting[:-shift] < distance
            if not near.any():
                break
            beaten[:-shift] |= near & (height[:-shift] <= height[shift:])
            beaten[shift:] |= near & (height[:-shift] > height[shift:])
        kept.append(waiting[~beaten])
        first, last = np.searchsorted(kept[-1], [waiting - distance + 1, waiting + distance])
        waiting = waiting[first == last]
    return np.sort(np.concatenate(kept))
