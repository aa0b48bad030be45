"""Whether pulses point up or down, as raw light intensity makes them.

A pulse rises faster than it falls, and its peak is narrower than its trough. A sensor's high-pass filter can undo the
first, and a stiff artery the second, so both count.
"""

import numpy as np

POLARITIES = {"auto": 0, "upright": 1, "inverted": -1}
VOTE_STEP = 100  # samples of the 100 Hz wave from one vote to the next
VOTE_REACH = 128  # a vote looks at this much on either side, at every VOTE_STRIDE-th sample
VOTE_STRIDE = 2
BASELINE_REACH = 70
BASELINE_STRIDE = 10
PEAK_WEIGHT = 0.75
MAX_VOTE = 1.0
VOTE_MEMORY = 0.9  # of a stream's tally, from one vote to the next


def votes(wave: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Positive where the pulses around each centre look upright."""
    at = centres[:, None] + np.arange(-VOTE_REACH, VOTE_REACH + 1, VOTE_STRIDE)

    def level(shift: int) -> np.ndarray:
        return wave[(at + shift).clip(0, len(wave) - 1)]

    own, shifts = level(0), range(-BASELINE_REACH, BASELINE_REACH + 1, BASELINE_STRIDE)
    above_baseline = sum((own - level(shift) for shift in shifts), np.zeros(at.shape))
    return (skewness(level(1) - level(-1)) + PEAK_WEIGHT * skewness(above_baseline)).clip(-MAX_VOTE, MAX_VOTE)


def skewness(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=1, keepdims=True)
    squares = centred * centred
    power = squares.mean(axis=1)
    return (squares * centred).mean(axis=1) / np.where(power > 0, power, 1) ** 1.5


def tally(wave: np.ndarray) -> float:
    """Of all a wave's votes."""
    return float(votes(wave, np.arange(0, len(wave), VOTE_STEP)).sum())
