"""From raw samples to the network's input, in integer arithmetic that the firmware repeats exactly.

Windows are arrays of microvolts shaped (rows, samples, leads).
"""

import numpy as np

from vitalflow.dsp.resample import resample

FS = 100
WINDOW_S = 10
SAMPLES = FS * WINDOW_S
LOW_PASS = (-1, 4, 10, 4, -1)  # over 16: flat to 15 Hz, with a null at 50 Hz
BASELINE_SAMPLES = 128  # the moving mean that is subtracted
KNEE_UV = 250.0  # companding is linear below this, so that int8 keeps P and T waves beside a tall QRS
LIMIT_UV = 4000.0


def to_window(millivolts: np.ndarray, fs: float) -> np.ndarray:
    """Ten seconds at any rate, as the device would have sampled them: 100 Hz, int16 µV."""
    microvolts = np.rint(resample(millivolts, fs, FS, SAMPLES) * 1000)
    # The filter ignores a whole-number offset, and a DC-coupled recorder's may not fit in 16 bits.
    microvolts -= np.rint(microvolts.mean(axis=0))
    return microvolts.clip(-32767, 32767).astype(np.int16)


def filtered(raw: np.ndarray) -> np.ndarray:
    """Low-pass minus moving mean. Both are symmetric, so the ST segment is not distorted. The ends are mirrored."""
    half, samples = BASELINE_SAMPLES // 2, raw.shape[1]
    padded = np.pad(raw.astype(np.int32), ((0, 0), (half, half), (0, 0)), mode="reflect")
    first = half - len(LOW_PASS) // 2
    smooth = sum(tap * padded[:, first + i : first + i + samples] for i, tap in enumerate(LOW_PASS))
    running = np.cumsum(padded, axis=1, dtype=np.int32) - padded
    baseline = running[:, BASELINE_SAMPLES:] - running[:, :samples]
    return (smooth * (BASELINE_SAMPLES // sum(LOW_PASS)) - baseline + half) // BASELINE_SAMPLES


def companded(microvolts: np.ndarray) -> np.ndarray:
    """The float network's input."""
    return np.arcsinh(np.clip(microvolts, -LIMIT_UV, LIMIT_UV).astype(np.float32) / np.float32(KNEE_UV))


def level_edges(scale: float, zero_point: int) -> np.ndarray:
    """Companding and quantization in one table: the least µV of each int8 level above -128."""
    borders = (np.arange(-127, 128) - 0.5 - zero_point) * scale
    return np.ceil(KNEE_UV * np.sinh(borders)).clip(-32767, 32767).astype(np.int16)


def quantized(microvolts: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return (np.searchsorted(edges, microvolts, side="right") - 128).astype(np.int8)
