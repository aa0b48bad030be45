"""Recursive filters without scipy.signal, whose import takes four times as long as a whole short command.

A filter is an array of second-order sections, as in SciPy. Each row holds a numerator and then a denominator:
b0, b1, b2, 1, a1, a2. Butterworth filters are designed as analogue ones, and made digital by the bilinear transform.
"""

from functools import cache
from types import ModuleType

import numpy as np

from vitalflow.dsp.compiled_parts import compiled_part

CHECKED_RELEASES = ("1.17.", "1.18.")  # of SciPy, whose private compiled filter is called directly
_BUTTERWORTH_POLE = np.exp(0.75j * np.pi)  # the upper one of a second-order analogue low-pass at 1 rad/s


def _denominator(analogue_pole: complex) -> list[float]:
    """Return the denominator of the digital section that has this pole and its conjugate."""
    pole = (1 + analogue_pole) / (1 - analogue_pole)
    return [1, -2 * pole.real, abs(pole) ** 2]


def high_pass(hz: float, fs: float) -> np.ndarray:
    """Design a second-order Butterworth high-pass, as one section."""
    edge = np.tan(np.pi * hz / fs)  # warped, so that the bilinear transform puts it back at `hz`
    pole = complex(edge * _BUTTERWORTH_POLE)
    numerator = np.array([1, -2, 1]) / abs(1 - pole) ** 2
    return np.array([[*numerator, *_denominator(pole)]])


@cache
def band_pass(low_hz: float, high_hz: float, fs: float) -> np.ndarray:
    """Design a second-order Butterworth band-pass, as two sections."""
    low, high = np.tan(np.pi * np.array([low_hz, high_hz]) / fs)  # warped for the bilinear transform
    # Turning a low-pass into a band-pass splits its pole into two, one for each edge.
    centre = (high - low) / 2 * _BUTTERWORTH_POLE
    poles = centre + np.array([1, -1]) * np.sqrt(centre**2 - low * high)
    slow_pole, fast_pole = sorted(poles, key=abs)
    gain = ((high - low) / abs((1 - slow_pole) * (1 - fast_pole))) ** 2
    upper_edge = [gain, 2 * gain, gain, *_denominator(fast_pole)]
    lower_edge = [1, -2, 1, *_denominator(slow_pole)]
    return np.array([upper_edge, lower_edge])


def band_stop(hz: float, width_hz: float, fs: float) -> np.ndarray:
    """Design a notch that is `width_hz` wide at half power, as one section. It is SciPy's `iirnotch`."""
    gain = 1 / (1 + np.tan(np.pi * width_hz / fs))
    middle_tap = -2 * np.cos(2 * np.pi * hz / fs)  # between two ones, it cancels a tone at `hz`
    numerator = [gain, gain * middle_tap, gain]
    denominator = [1, gain * middle_tap, 2 * gain - 1]
    return np.array([[*numerator, *denominator]])


@cache
def _resting_state(sections: bytes) -> np.ndarray:
    """Return each section's two delayed values after an input of 1 that has lasted for ever.

    The sections come as bytes, because an array cannot be a cache's key.
    """
    states = []
    level = 1.0  # what reaches a section through those before it
    for numerator, denominator in np.frombuffer(sections).reshape(-1, 2, 3):
        # At rest, state = transition @ state + from_input.
        transition = np.array([[-denominator[1], 1], [-denominator[2], 0]])
        from_input = numerator[1:] - denominator[1:] * numerator[0]
        states.append(level * np.linalg.solve(np.eye(2) - transition, from_input))
        level *= numerator.sum() / denominator.sum()
    return np.array(states)


@cache
def _compiled_part() -> ModuleType | None:
    return compiled_part("scipy.signal._sosfilt", CHECKED_RELEASES)


def filter_from_rest(sections: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Filter one row as if its first value had lasted for ever before, so that an offset causes no transient."""
    sections = np.ascontiguousarray(sections, float)
    state = _resting_state(sections.tobytes()) * values[0]
    compiled = _compiled_part()
    if compiled is None:
        from scipy.signal import sosfilt

        return sosfilt(sections, values, zi=state)[0]
    filtered = np.array(values, float)
    compiled._sosfilt(sections, filtered[None], state[None])  # in place, and on a batch of one row
    return filtered
