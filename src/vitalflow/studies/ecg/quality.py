"""Decide whether a window can be read at all.

The limits come from PTB-XL folds 1 to 9 and from simulated noise. Every public number here also goes into the
firmware's header, so ratios are compared by multiplying whole numbers.
"""

import numpy as np

REASONS = ("", "flat", "clipped", "out of range", "noise")  # by code; 0 is readable
BLOCK_SAMPLES = 200  # 2 s: holds a beat at any rate above 30 bpm
# A block's swing is its highest value less its lowest.
MIN_SWING_UV = 100
MAX_SWING_UV = 10_000
# A rail is a highest or lowest value at which samples pile up, as they do when an amplifier saturates.
RAIL_SAMPLES = 7  # the fewest on a rail, per 1,000
RAIL_BAND = 32  # a rail holds more than twice as many samples as the 1/32 of the range beside it
# Sharpness is the steepest slope over the mean slope. It is about 14 in an ECG and 3.7 in noise of any colour.
MIN_BLOCK_SHARPNESS = 4
MIN_WINDOW_SHARPNESS = 5


def clipped(raw: np.ndarray) -> np.ndarray:
    """Tell for each row of (rows, samples, leads), at any rate, whether some lead has a rail."""
    values = raw.astype(np.int32) if raw.dtype.kind == "i" else raw  # a difference of int16 could overflow
    highest = values.max(axis=1, keepdims=True)
    lowest = values.min(axis=1, keepdims=True)
    has_rail = np.zeros(len(raw), bool)
    for distance in (highest - values, values - lowest):
        on_rail = (distance == 0).sum(axis=1)
        in_band = (distance * RAIL_BAND <= highest - lowest).sum(axis=1)
        are_many = on_rail * 1000 >= RAIL_SAMPLES * raw.shape[1]
        pile_up = on_rail > 2 * (in_band - on_rail)
        has_rail |= (are_many & pile_up).any(axis=1)
    return has_rail


def quality_codes(raw: np.ndarray, filtered: np.ndarray) -> np.ndarray:
    """Return for each row of (rows, samples, leads) in µV the index of the first of REASONS that any lead has."""
    swing_uv = np.ptp(_in_blocks(filtered), axis=2)
    is_flat = (swing_uv < MIN_SWING_UV).any(axis=(1, 2))
    is_out_of_range = (swing_uv > MAX_SWING_UV).any(axis=(1, 2))
    faults = [is_flat, clipped(raw), is_out_of_range, _is_noise(filtered)]  # in the order of REASONS
    return np.select(faults, range(1, len(REASONS)), 0)


def _is_noise(filtered: np.ndarray) -> np.ndarray:
    """Tell for each row whether some lead lacks the sharp slopes of a QRS, in one block or over the whole window."""
    slope = _in_blocks(np.abs(np.diff(filtered, axis=1, prepend=filtered[:, :1])))
    # Both are BLOCK_SAMPLES times too large, which spares the mean its division.
    steepest = slope.max(axis=2) * BLOCK_SAMPLES
    mean = slope.sum(axis=2)
    has_blunt_block = (steepest < MIN_BLOCK_SHARPNESS * mean).any(axis=1)
    is_blunt_overall = steepest.sum(axis=1) < MIN_WINDOW_SHARPNESS * mean.sum(axis=1)
    return (has_blunt_block | is_blunt_overall).any(axis=1)


def _in_blocks(values: np.ndarray) -> np.ndarray:
    """Reshape (rows, samples, leads) to (rows, blocks, BLOCK_SAMPLES, leads)."""
    rows, samples, leads = values.shape
    return values.reshape(rows, samples // BLOCK_SAMPLES, BLOCK_SAMPLES, leads)
