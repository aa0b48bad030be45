"""From raw samples to the network's input, in integer arithmetic that the firmware repeats exactly.

Windows are arrays of microvolts shaped (rows, samples, leads).
"""

import numpy as np

from vitalflow.dsp.integer_filter import filtered as filtered
from vitalflow.dsp.resample import resample

FS = 100
WINDOW_S = 10
SAMPLES = FS * WINDOW_S
KNEE_UV = 250.0  # companding is linear below this, so that int8 keeps P and T waves beside a tall QRS
LIMIT_UV = 4000.0


def to_window(millivolts: np.ndarray, fs: float) -> np.ndarray:
    """Ten seconds at any rate, as the device would have sampled them: 100 Hz, int16 µV."""
    microvolts = np.rint(resample(millivolts, fs, FS, SAMPLES) * 1000)
    # The filter ignores a whole-number offset, and a DC-coupled recorder's may not fit in 16 bits.
    microvolts -= np.rint(microvolts.mean(axis=0))
    return microvolts.clip(-32767, 32767).astype(np.int16)


def companded(microvolts: np.ndarray) -> np.ndarray:
    """The float network's input."""
    return np.arcsinh(np.clip(microvolts, -LIMIT_UV, LIMIT_UV).astype(np.float32) / np.float32(KNEE_UV))


def level_edges(scale: float, zero_point: int) -> np.ndarray:
    """Companding and quantization in one table: the least µV of each int8 level above -128."""
    borders = (np.arange(-127, 128) - 0.5 - zero_point) * scale
    return np.ceil(KNEE_UV * np.sinh(borders)).clip(-32767, 32767).astype(np.int16)


def quantized(microvolts: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return (np.searchsorted(edges, microvolts, side="right") - 128).astype(np.int8)
