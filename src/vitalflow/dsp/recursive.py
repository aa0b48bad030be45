"""Recursive filters without scipy.signal, whose import takes four times as long as a whole short command."""

from functools import cache
from types import ModuleType

import numpy as np

from vitalflow.dsp.compiled_parts import compiled_part

CHECKED_RELEASES = ("1.17.", "1.18.")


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
def _resting_state(sections: bytes) -> np.ndarray:
    """Each section's state after a 1 that has lasted for ever."""
    states, gain = [], 1.0
    for b, a in np.frombuffer(sections).reshape(-1, 2, 3):
        step = np.array([[-a[1], 1], [-a[2], 0]])
        states.append(gain * np.linalg.solve(np.eye(2) - step, b[1:] - a[1:] * b[0]))
        gain *= b.sum() / a.sum()
    return np.array(states)


@cache
def _compiled_part() -> ModuleType | None:
    return compiled_part("scipy.signal._sosfilt", CHECKED_RELEASES)


def filter_from_rest(sections: np.ndarray, values: np.ndarray) -> np.ndarray:
    """As if the first value had lasted for ever before."""
    sections = np.ascontiguousarray(sections, float)
    state, compiled = _resting_state(sections.tobytes()) * values[0], _compiled_part()
    if compiled is None:
        from scipy.signal import sosfilt

        return sosfilt(sections, values, zi=state)[0]
    filtered = np.array(values, float)
    compiled._sosfilt(sections, filtered[None], state[None])
    return filtered
