"""From raw samples to the network's input, in integer arithmetic that the firmware repeats exactly.

Windows are arrays of microvolts shaped (rows, samples, leads). They are filtered, companded and rounded to int8 levels.
To compand is to compress large values, here with arcsinh.
"""

import numpy as np

from vitalflow.dsp.integer_filter import filtered as filtered
from vitalflow.dsp.resample import resample

FS = 100
WINDOW_S = 10
SAMPLES = FS * WINDOW_S
KNEE_UV = 250.0  # companding is linear below this, so that int8 keeps P and T waves beside a tall QRS
LIMIT_UV = 4000.0  # larger values are clipped before companding
_INT16_MAX = 32767


def to_window(millivolts: np.ndarray, fs: float) -> np.ndarray:
    """Return 10 s of (samples, leads) at any rate as the device would have sampled them: int16 µV at 100 Hz."""
    microvolts = np.rint(resample(millivolts, fs, FS, SAMPLES) * 1000)
    # The filter ignores a whole-number offset, and a DC-coupled recorder's may not fit in 16 bits.
    microvolts -= np.rint(microvolts.mean(axis=0))
    return microvolts.clip(-_INT16_MAX, _INT16_MAX).astype(np.int16)


def companded(microvolts: np.ndarray) -> np.ndarray:
    """Compress filtered µV into the float network's input."""
    limited = np.clip(microvolts, -LIMIT_UV, LIMIT_UV).astype(np.float32)
    return np.arcsinh(limited / np.float32(KNEE_UV))


def level_edges(scale: float, zero_point: int) -> np.ndarray:
    """Return the least µV of each int8 level above -128, for a network whose input is quantized so.

    This one table does both the companding and the quantization.
    """
    levels = np.arange(-127, 128)
    companded_edges = (levels - 0.5 - zero_point) * scale  # a value rounds to a level from half a step below it
    edges_uv = np.ceil(KNEE_UV * np.sinh(companded_edges))
    return edges_uv.clip(-_INT16_MAX, _INT16_MAX).astype(np.int16)


def quantized(microvolts: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Look up the int8 level of filtered µV in a table from `level_edges`."""
    edges_passed = np.searchsorted(edges, microvolts, side="right")
    return (edges_passed - 128).astype(np.int8)
