"""Recursive filters in NumPy alone. Importing scipy.signal takes four times as long as a whole short command."""

from functools import cache

import numpy as np

BLOCK = 64


def _butterworth_pole(hz: float, fs: float) -> complex:
    """The upper one of a second-order analogue low-pass, warped for the bilinear transform."""
    return complex(np.tan(np.pi * hz / fs) * np.exp(0.75j * np.pi))


def _denominator(analogue_pole: complex) -> list[float]:
    pole = (1 + analogue_pole) / (1 - analogue_pole)
    return [1, -2 * pole.real, abs(pole) ** 2]


def high_pass(hz: float, fs: float) -> np.ndarray:
    """Second-order Butterworth, as one of SciPy's second-order sections."""
    pole = _butterworth_pole(hz, fs)
    return np.array([[*np.array([1, -2, 1]) / abs(1 - pole) ** 2, *_denominator(pole)]])


@cache
def band_pass(low_hz: float, high_hz: float, fs: float) -> np.ndarray:
    """Second-order Butterworth, as two sections."""
    low, high = np.tan(np.pi * np.array([low_hz, high_hz]) / fs)
    half = (high - low) / 2 * np.exp(0.75j * np.pi)
    slow, fast = sorted(half + np.array([1, -1]) * np.sqrt(half**2 - low * high), key=abs)
    gain = ((high - low) / abs((1 - slow) * (1 - fast))) ** 2
    return np.array([[gain, 2 * gain, gain, *_denominator(fast)], [1, -2, 1, *_denominator(slow)]])


def band_stop(hz: float, width_hz: float, fs: float) -> np.ndarray:
    gain, turn = 1 / (1 + np.tan(np.pi * width_hz / fs)), -2 * np.cos(2 * np.pi * hz / fs)
    return np.array([[gain, gain * turn, gain, 1, gain * turn, 2 * gain - 1]])


@cache
def _block_matrix(sections: bytes) -> np.ndarray:
    """From a block's samples and the state before it, to its outputs and the state after it."""
    rows = np.frombuffer(sections).reshape(-1, 6)
    start = np.eye(BLOCK + 2 * len(rows))
    outputs, state = [], start[BLOCK:].copy()
    for value in start[:BLOCK]:
        for (b0, b1, b2, _, a1, a2), own in zip(rows, state.reshape(len(rows), 2, -1), strict=True):
            output = b0 * value + own[0]
            own[0], own[1] = b1 * value - a1 * output + own[1], b2 * value - a2 * output
            value = output
        outputs.append(value)
    return np.vstack([*outputs, state]).T


def filter_from_rest(sections: np.ndarray, values: np.ndarray) -> np.ndarray:
    """As if the first value had lasted for ever before. Whole blocks go through one matrix product."""
    matrix, level = _block_matrix(sections.astype(float).tobytes()), float(values[0])
    blocks = np.zeros((-(-len(values) // BLOCK), BLOCK))
    blocks.reshape(-1)[: len(values)] = values - level
    states, carry, reach = blocks @ matrix[:BLOCK, BLOCK:], matrix[BLOCK:, BLOCK:], 1
    while reach < len(states) and np.abs(carry).max() > 1e-20:  # each round doubles the blocks that a state recalls
        states[reach:] += states[:-reach] @ carry
        carry, reach = carry @ carry, 2 * reach
    outputs = blocks @ matrix[:BLOCK, :BLOCK]
    outputs[1:] += states[:-1] @ matrix[BLOCK:, :BLOCK]
    steady_gain = np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))
    return outputs.reshape(-1)[: len(values)] + steady_gain * level
