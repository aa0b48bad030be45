"""Draw an ECG by a formula, in whole steps, so that a self-test's signal is the same on every computer."""

from collections.abc import Iterable

import numpy as np

# Each wave has its centre and width in seconds, and its height in microvolts.
_NORMAL = ((-0.17, 0.025, 130), (-0.025, 0.008, -120), (0, 0.011, 1100), (0.027, 0.009, -260), (0.26, 0.05, 280))
_VENTRICULAR = ((0, 0.028, -1700), (0.065, 0.025, 350), (0.26, 0.06, 600))
_NOISE_STEPS = 9  # without any, a lead would seem to be off between the beats
_NOISE_PRIME = 1009  # the squares' remainders by a prime are as good as random


def drawn_ecg(hz: int, seconds: float, normal_s: Iterable[float], ventricular_s: Iterable[float] = ()) -> np.ndarray:
    """Return microvolts, with normal and ventricular beats at these times."""
    numbers = np.arange(round(seconds * hz))
    microvolts = (numbers**2 % _NOISE_PRIME % _NOISE_STEPS).astype(float)
    for beats_s, waves in ((normal_s, _NORMAL), (ventricular_s, _VENTRICULAR)):
        for beat_s in beats_s:
            for centre_s, width_s, height in waves:
                microvolts += height * np.exp(-0.5 * ((numbers / hz - beat_s - centre_s) / width_s) ** 2)
    return np.rint(microvolts).astype(np.int16)
