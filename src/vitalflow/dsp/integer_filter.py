"""The filter for an ECG at 100 Hz that the firmware repeats exactly."""

import numpy as np

LOW_PASS = (-1, 4, 10, 4, -1)  # over 16: flat to 15 Hz, with a null at 50 Hz
BASELINE_SAMPLES = 128  # the moving mean that is subtracted


def filtered(raw: np.ndarray) -> np.ndarray:
    """Low-pass minus moving mean of (rows, samples, leads), with mirrored ends.

    Both are symmetric, so the ST segment is not distorted.
    """
    half, samples = BASELINE_SAMPLES // 2, raw.shape[1]
    padded = np.pad(raw.astype(np.int32), ((0, 0), (half, half), (0, 0)), mode="reflect")
    first = half - len(LOW_PASS) // 2
    smooth = sum(tap * padded[:, first + i : first + i + samples] for i, tap in enumerate(LOW_PASS))
    running = np.cumsum(padded, axis=1, dtype=np.int32) - padded
    baseline = running[:, BASELINE_SAMPLES:] - running[:, :samples]
    return (smooth * (BASELINE_SAMPLES // sum(LOW_PASS)) - baseline + half) // BASELINE_SAMPLES
