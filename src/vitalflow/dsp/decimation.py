"""From a converter's rate down to 100 Hz, by a filter in integers that the firmware repeats exactly.

It stops all from the mains' 50 Hz upwards, so it is the filter against both aliasing and hum.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

ADC_RATES = (125, 128, 200, 250, 256, 360, 500, 512)
FS = 100
REACH_S = 0.2  # to either side, and so the filter's delay
CUTOFF_HZ = 45
KAISER_BETA = 5.5
TAP_BITS = 15  # a tap is a fraction of 2**15, so that it fits int16


@dataclass(frozen=True)
class Decimator:
    """A low-pass with a row of taps for each phase, which is a position that an output can have between two inputs."""

    stride: int  # an output comes every stride / len(taps) inputs
    taps: np.ndarray  # (phases, inputs that an output is made from), in int16

    @classmethod
    def for_rate(cls, fs: int) -> "Decimator":
        """Design the filter for a converter at `fs` Hz: a sinc under a Kaiser window."""
        inputs_per_output = Fraction(fs, FS)
        phases = inputs_per_output.denominator
        reach = ceil(REACH_S * fs)
        output_positions = np.arange(phases)[:, None] / phases
        distance = np.arange(1 - reach, reach + 1) - output_positions  # from an output to each input, in inputs
        kaiser_window = np.i0(KAISER_BETA * np.sqrt(1 - (distance / reach) ** 2))
        shape = np.sinc(2 * CUTOFF_HZ / fs * distance) * kaiser_window
        # Rounding the running sum makes each row add up exactly, so that an offset of any size passes unchanged.
        running_sums = np.rint(2**TAP_BITS * shape.cumsum(axis=1) / shape.sum(axis=1, keepdims=True))
        taps = np.diff(running_sums, prepend=0).astype(np.int16)
        return cls(inputs_per_output.numerator, taps)

    def apply(self, samples: np.ndarray) -> np.ndarray:
        """Bring one lead in whole numbers down to 100 Hz. Its first and last sample are held beyond its ends."""
        phases, length = self.taps.shape
        # Floats multiply faster than integers, and hold every sum exactly for samples of up to 32 bits.
        held = np.pad(samples.astype(float), (length // 2 - 1, length // 2), "edge")
        under_taps = sliding_window_view(held, length)
        sums = np.empty(ceil(len(samples) * phases / self.stride), np.int64)
        for first_output in range(phases):
            input_before, phase = divmod(first_output * self.stride, phases)
            of_phase = under_taps[input_before :: self.stride]
            sums[first_output::phases] = np.einsum("ij,j->i", of_phase, self.taps[phase].astype(float))
        half_for_rounding = 2 ** (TAP_BITS - 1)
        return (sums + half_for_rounding) >> TAP_BITS
