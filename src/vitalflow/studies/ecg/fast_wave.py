"""Find a fast, large, regular wave without sharp complexes: ventricular flutter or tachycardia, or a shaking lead.

The limits come from MIT-BIH record 207, against PTB-XL folds 1 to 9 and nstdb's noise.
"""

import numpy as np

WAVE_HEIGHT_UV = 75  # a cycle passes this far above and below the baseline
SHORTEST_CYCLE = 15  # samples: 400 a minute
LONGEST_CYCLE = 46  # 130 a minute
MAX_CYCLE_SHARPNESS = 9  # the steepest slope times the length, over the swing: pi for a sine
MAX_CYCLE_CHANGE = 40  # percent of the longer of two neighbours
MIN_CYCLES = 5


def has_fast_wave(filtered: np.ndarray) -> np.ndarray:
    """Per row of (rows, samples) in µV."""
    found = np.zeros(len(filtered), bool)
    starts = _cycle_starts(filtered)
    if len(starts) <= MIN_CYCLES:
        return found
    values, row = filtered.ravel(), starts // filtered.shape[1]
    length = np.diff(starts)
    swing = (np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts))[:-1]
    steepest = np.maximum.reduceat(np.abs(np.diff(values, prepend=0)), starts)[:-1]
    fits = (np.diff(row) == 0) & (length >= SHORTEST_CYCLE) & (length <= LONGEST_CYCLE)
    fits &= steepest * length <= MAX_CYCLE_SHARPNESS * swing
    alike = 100 * np.abs(np.diff(length)) <= MAX_CYCLE_CHANGE * np.maximum(length[1:], length[:-1])
    continues = fits[1:] & fits[:-1] & alike
    runs = np.lib.stride_tricks.sliding_window_view(continues, MIN_CYCLES - 1).all(axis=1)
    found[row[np.flatnonzero(runs)]] = True
    return found


def _cycle_starts(filtered: np.ndarray) -> np.ndarray:
    """As flat indices: where a row rises above the height, having last been below minus the height."""
    outside = np.flatnonzero(np.abs(filtered) > WAVE_HEIGHT_UV)
    above = filtered.ravel()[outside] > 0
    return outside[1:][above[1:] & ~above[:-1] & (np.diff(outside // filtered.shape[1]) == 0)]
