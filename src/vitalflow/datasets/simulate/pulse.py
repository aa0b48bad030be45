"""Simulated finger pulses: a forward wave and its reflection."""

from dataclasses import dataclass

import numpy as np

_REFLECTION_RISE_S = 0.15
_DRAWN_S = 1.5  # of each pulse, from its onset


@dataclass(frozen=True)
class PulseWave:
    samples: np.ndarray
    peaks_s: np.ndarray
    notches_s: np.ndarray


def _wave(time_s: np.ndarray, rise_s: float) -> np.ndarray:
    """Return a gamma-shaped wave that starts at time 0, peaks at 1 after `rise_s`, and dies away."""
    since_start_s = np.maximum(time_s, 0)
    return (since_start_s / rise_s) ** 3 * np.exp(3 - 3 * since_start_s / rise_s)


def simulate_pulse_wave(
    rng: np.random.Generator,
    onsets_s: np.ndarray,
    samples: int,
    fs: float,
    reflection: float = 0.35,
    noise: float = 0.003,
) -> PulseWave:
    """Simulate pulses of one shape that start at these times.

    `reflection` is the reflected wave's height and `noise` an SD, both relative to the forward wave. The notch is the
    dip between the two waves. With no reflection there is none, and the result's `notches_s` mean nothing.
    """
    rise_s = rng.uniform(0.13, 0.16)
    reflection_delay_s = rng.uniform(0.3, 0.36)

    def pulse(time_s: np.ndarray) -> np.ndarray:
        return _wave(time_s, rise_s) + reflection * _wave(time_s - reflection_delay_s, _REFLECTION_RISE_S)

    signal = rng.normal(0, noise, samples)
    for onset_s in onsets_s:
        start = max(0, int(onset_s * fs))
        stop = min(samples, int((onset_s + _DRAWN_S) * fs))
        span = np.arange(start, stop)
        signal[span] += pulse(span / fs - onset_s)

    # The notch is the lowest millisecond near the start of the reflection.
    near_notch_s = np.arange(reflection_delay_s - 0.02, reflection_delay_s + 0.07, 0.001)
    notch_s = near_notch_s[pulse(near_notch_s).argmin()]
    return PulseWave(signal, peaks_s=onsets_s + rise_s, notches_s=onsets_s + notch_s)
