"""Find a fast, large, regular wave without sharp complexes: ventricular flutter or tachycardia, or a shaking lead.

The limits come from MIT-BIH record 207, against PTB-XL folds 1 to 9 and nstdb's noise. Every public number here also
goes into the firmware's header.
"""

import numpy as np

WAVE_HEIGHT_UV = 75  # a cycle passes this far above and below the baseline
SHORTEST_CYCLE = 15  # samples: 400 a minute
LONGEST_CYCLE = 46  # 130 a minute
MAX_CYCLE_SHARPNESS = 9  # the steepest slope times the length, over the swing: pi for a sine
MAX_CYCLE_CHANGE = 40  # in length, as a percentage of the longer of two neighbours
MIN_CYCLES = 5  # in a row


def has_fast_wave(filtered: np.ndarray) -> np.ndarray:
    """Tell for each row of (rows, samples) in µV whether it has a run of fast, smooth cycles of like length.

    For speed the rows are laid end to end, and a cycle that would span two of them does not count.
    """
    found = np.zeros(len(filtered), bool)
    starts = _cycle_starts(filtered)
    if len(starts) <= MIN_CYCLES:
        return found
    row_of_start = starts // filtered.shape[1]

    # Each of these has one value per cycle, which lasts from one start to the next.
    length = np.diff(starts)
    within_a_row = np.diff(row_of_start) == 0
    is_fast = (length >= SHORTEST_CYCLE) & (length <= LONGEST_CYCLE)
    fits = within_a_row & is_fast & _is_smooth(filtered.ravel(), starts)

    # And these, one per pair of neighbouring cycles.
    longer = np.maximum(length[1:], length[:-1])
    are_alike = 100 * np.abs(np.diff(length)) <= MAX_CYCLE_CHANGE * longer
    continues = fits[1:] & fits[:-1] & are_alike

    begins_a_run = np.lib.stride_tricks.sliding_window_view(continues, MIN_CYCLES - 1).all(axis=1)
    found[row_of_start[np.flatnonzero(begins_a_run)]] = True
    return found


def _cycle_starts(filtered: np.ndarray) -> np.ndarray:
    """Return the flat indices at which a row rises above the wave's height, having last been below minus that."""
    outside = np.flatnonzero(np.abs(filtered) > WAVE_HEIGHT_UV)
    is_above = filtered.ravel()[outside] > 0
    has_risen = is_above[1:] & ~is_above[:-1]
    within_a_row = np.diff(outside // filtered.shape[1]) == 0
    return outside[1:][has_risen & within_a_row]


def _is_smooth(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Tell for each cycle, from one start to the next, whether it lacks a slope as steep as that of a QRS."""
    highest = np.maximum.reduceat(values, starts)[:-1]
    lowest = np.minimum.reduceat(values, starts)[:-1]
    slopes = np.abs(np.diff(values, prepend=0))
    steepest = np.maximum.reduceat(slopes, starts)[:-1]
    return steepest * np.diff(starts) <= MAX_CYCLE_SHARPNESS * (highest - lowest)
