"""Whether a window can be read at all. The limits come from PTB-XL folds 1 to 9 and from simulated noise."""

import numpy as np

REASONS = ("", "flat", "clipped", "out of range", "noise")  # by code; 0 is readable
BLOCK_SAMPLES = 200  # 2 s: holds a beat at any rate above 30 bpm
MIN_SWING_UV = 100
MAX_SWING_UV = 10_000
RAIL_SAMPLES = 7  # per 1,000
RAIL_BAND = 32  # a rail holds more than twice as many samples as the 1/32 of the range beside it
# The steepest slope over the mean slope is about 14 in an ECG and 3.7 in noise of any colour.
MIN_BLOCK_SHARPNESS = 4
MIN_WINDOW_SHARPNESS = 5


def clipped(raw: np.ndarray) -> np.ndarray:
    """Per row: whether samples pile up at the highest or lowest value. Works at any rate."""
    values = raw.astype(np.int32) if raw.dtype.kind == "i" else raw
    high, low = values.max(axis=1, keepdims=True), values.min(axis=1, keepdims=True)
    result = np.zeros(len(raw), bool)
    for distance in (high - values, values - low):
        on_rail = (distance == 0).sum(axis=1)
        beside = (distance * RAIL_BAND <= high - low).sum(axis=1) - on_rail
        result |= ((on_rail * 1000 >= RAIL_SAMPLES * raw.shape[1]) & (on_rail > 2 * beside)).any(axis=1)
    return result


def quality_codes(raw: np.ndarray, filtered: np.ndarray) -> np.ndarray:
    """Per row, an index into REASONS: the first that applies to any lead."""
    rows, samples, leads = filtered.shape
    by_block = (rows, samples // BLOCK_SAMPLES, BLOCK_SAMPLES, leads)
    swing = np.ptp(filtered.reshape(by_block), axis=2)
    slope = np.abs(np.diff(filtered, axis=1, prepend=filtered[:, :1])).reshape(by_block)
    steepest, total = slope.max(axis=2) * BLOCK_SAMPLES, slope.sum(axis=2)
    blunt_block = (steepest < MIN_BLOCK_SHARPNESS * total).any(axis=1)
    blunt_window = steepest.sum(axis=1) < MIN_WINDOW_SHARPNESS * total.sum(axis=1)
    faults = [
        (swing < MIN_SWING_UV).any(axis=(1, 2)),
        clipped(raw),
        (swing > MAX_SWING_UV).any(axis=(1, 2)),
        (blunt_block | blunt_window).any(axis=1),
    ]
    return np.select(faults, range(1, len(REASONS)), 0)
