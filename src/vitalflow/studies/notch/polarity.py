"""Tell whether pulses point up, or down as raw light intensity makes them.

A pulse rises faster than it falls, and its peak is narrower than its trough. A sensor's high-pass filter can undo the
first, and a stiff artery the second, so both count. Each second of the wave casts one vote.

firmware/notch/vf_notch.c does the same, and takes the public numbers below from a generated header.
"""

import numpy as np

POLARITIES = {"auto": 0, "upright": 1, "inverted": -1}  # the sign that turns the wave upright; 0 if it is not known
# Distances are in samples of the 100 Hz wave.
VOTE_STEP = 100  # from one vote to the next
VOTE_REACH = 128  # a vote looks at this much on either side, at every VOTE_STRIDE-th sample
VOTE_STRIDE = 2
BASELINE_REACH = 70  # a sample's baseline is the mean within this, of every BASELINE_STRIDE-th sample
BASELINE_STRIDE = 10
PEAK_WEIGHT = 0.75  # of the narrow peaks in a vote, where the fast rises weigh 1
MAX_VOTE = 1.0  # either way, so that one second cannot outweigh many
VOTE_MEMORY = 0.9  # the share of a stream's tally that is kept from one vote to the next


def votes(wave: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Return a vote for each centre, a sample of the 100 Hz wave: positive if the pulses around it look upright."""
    positions = centres[:, None] + np.arange(-VOTE_REACH, VOTE_REACH + 1, VOTE_STRIDE)  # (centres, points)

    def wave_at(shift: int) -> np.ndarray:
        return wave[(positions + shift).clip(0, len(wave) - 1)]

    step_across = wave_at(1) - wave_at(-1)
    rises_fast = skewness(step_across)

    level = wave_at(0)
    above_baseline = np.zeros(positions.shape)  # a sum will do for a mean, since skewness ignores the scale
    for shift in range(-BASELINE_REACH, BASELINE_REACH + 1, BASELINE_STRIDE):
        above_baseline += level - wave_at(shift)
    peaks_narrowly = skewness(above_baseline)

    return (rises_fast + PEAK_WEIGHT * peaks_narrowly).clip(-MAX_VOTE, MAX_VOTE)


def skewness(rows: np.ndarray) -> np.ndarray:
    """Return each row's skewness, which is positive if its extremes lie above its mean, and 0 if it is flat."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    squares = centred * centred
    variance = squares.mean(axis=1)
    third_moment = (squares * centred).mean(axis=1)
    return third_moment / np.where(variance > 0, variance, 1) ** 1.5


def tally(wave: np.ndarray) -> float:
    """Add up all the votes of a 100 Hz wave. The sum is negative if the wave looks inverted."""
    centres = np.arange(0, len(wave), VOTE_STEP)
    return float(votes(wave, centres).sum())
