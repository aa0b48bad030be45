"""Measure how the source of a sound moves from one frame to the next, which tells loose tissue from a machine.

Each measure needs the spectra of at most three successive frames, and is multiplied by a power, so that it can be
averaged over frames like one.
"""

from typing import NamedTuple

import numpy as np

_TONE_BINS = slice(5, 100)  # from 50 Hz to 1 kHz
_BASS_BINS = slice(5, 13)  # up to 120 Hz; the motors of phones turn faster
_HELD_RATIO = 0.8  # of three frames' least power to their greatest: within 1 dB, a level has not changed
_TINY = np.float32(1e-20)  # only against dividing by zero


class Motion(NamedTuple):
    """Powers by frame, or their averages over bursts."""

    lasting: np.ndarray  # the lesser of this frame's power and the last one's
    rattling: np.ndarray  # that, times the depth of a chopping that both frames have at one rate
    sustained: np.ndarray  # the least of three frames' powers
    steady: np.ndarray  # that, times the share of it which is in tones of a fixed pitch
    held: np.ndarray  # the frame's power if it equals that of the last two, and else 0
    bass: np.ndarray  # the power below 120 Hz
    tonal: np.ndarray  # the frame's power, times how far its tones stand out


def before(values: np.ndarray) -> np.ndarray:
    """Return for each frame the values of the frame before it. The first has none, and gets zeros."""
    return np.concatenate([np.zeros_like(values[:1]), values[:-1]])


def measure_motion(spectrum: np.ndarray, power: np.ndarray, rattle: np.ndarray, tones: np.ndarray) -> Motion:
    """Measure successive frames from their complex spectra, their power in all bands, and two measures of timbre."""
    last_power = before(power)
    lasting = np.minimum(power, last_power)
    sustained = np.minimum(lasting, before(last_power))
    greatest = np.maximum.reduce([power, last_power, before(last_power)])
    is_held = sustained > _HELD_RATIO * greatest
    return Motion(
        lasting=lasting,
        rattling=lasting * rattle,
        sustained=sustained,
        steady=sustained * _steadiness(spectrum[:, _TONE_BINS]),
        held=power * is_held,
        bass=(np.abs(spectrum[:, _BASS_BINS]) ** 2).sum(axis=1, dtype=float),
        tonal=power * tones,
    )


def _steadiness(spectrum: np.ndarray) -> np.ndarray:
    """Measure how much of the sound keeps its pitch over three frames: 1 for a motor, and about 0 for noise.

    A fixed tone's phase advances equally in both steps. A pitch that moves by 2.5 Hz per frame already gives 0.
    """
    magnitude = np.abs(spectrum)
    phase = spectrum / (magnitude + _TINY)
    advance = phase * before(phase).conj()
    agreement = (advance * before(advance).conj()).real
    weight = before(magnitude) * np.sqrt(magnitude * before(before(magnitude)))  # a power that all three frames share
    return (weight * agreement).sum(axis=1) / (weight.sum(axis=1) + _TINY)
