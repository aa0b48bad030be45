"""From a converter's rate down to 100 Hz, by a filter in integers that the firmware repeats exactly.

It stops all from the mains' 50 Hz upwards, so it is the filter against both aliasing and hum.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np

ADC_RATES = (125, 128, 200, 250, 256, 360, 500, 512)
FS = 100
REACH_S = 0.2  # to either side, and so the filter's delay
CUTOFF_HZ = 45
KAISER_BETA = 5.5
TAP_BITS = 15


@dataclass(frozen=True)
class Decimator:
    stride: int  # an output comes every stride / len(taps) inputs
    taps: np.ndarray  # int16, a row for each position of an output between two inputs

    @classmethod
    def for_rate(cls, fs: int) -> "Decimator":
        ratio, reach = Fraction(fs, FS), ceil(REACH_S * fs)
        phases = np.arange(ratio.denominator)[:, None] / ratio.denominator
        distance = np.arange(1 - reach, reach + 1) - phases
        shape = np.sinc(2 * CUTOFF_HZ / fs * distance) * np.i0(KAISER_BETA * np.sqrt(1 - (distance / reach) ** 2))
        # Rounding the running sum makes each row add up exactly, so that an offset of any size passes unchanged.
        running = np.rint(2**TAP_BITS * shape.cumsum(axis=1) / shape.sum(axis=1, keepdims=True))
        return cls(ratio.numerator, np.diff(running, prepend=0).astype(np.int16))

    def apply(self, samples: np.ndarray) -> np.ndarray:
        """Of one lead in whole numbers, whose first and last sample are held beyond its ends."""
        phases, length = self.taps.shape
        first, phase = np.divmod(np.arange(0, len(samples) * phases, self.stride), phases)
        held = np.pad(samples.astype(np.int64), (length // 2 - 1, length // 2), "edge")
        under = np.lib.stride_tricks.sliding_window_view(held, length)[first]
        return ((under * self.taps[phase]).sum(axis=1) + 2 ** (TAP_BITS - 1)) >> TAP_BITS
