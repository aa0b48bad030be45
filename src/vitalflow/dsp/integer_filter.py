"""The filter for an ECG at 100 Hz that the firmware repeats exactly."""

import numpy as np

LOW_PASS = (-1, 4, 10, 4, -1)  # to be divided by 16: flat to 15 Hz, with a null at 50 Hz
BASELINE_SAMPLES = 128  # the moving mean that is subtracted


def filtered(raw: np.ndarray) -> np.ndarray:
    """Return the low-pass minus the moving mean of (rows, samples, leads), in whole numbers.

    The ends are mirrored. Both filters are symmetric, so the ST segment is not distorted.
    """
    samples = raw.shape[1]
    half = BASELINE_SAMPLES // 2
    padded = np.pad(raw.astype(np.int32), ((0, 0), (half, half), (0, 0)), mode="reflect")

    first_tap_at = half - len(LOW_PASS) // 2
    low_pass_sums = sum(tap * padded[:, at : at + samples] for at, tap in enumerate(LOW_PASS, first_tap_at))

    sums_before = np.cumsum(padded, axis=1, dtype=np.int32) - padded
    baseline_sums = sums_before[:, BASELINE_SAMPLES:] - sums_before[:, :samples]

    # Both sums are brought to one denominator, so that there is a single division. Adding half rounds it.
    to_common_scale = BASELINE_SAMPLES // sum(LOW_PASS)
    return (low_pass_sums * to_common_scale - baseline_sums + half) // BASELINE_SAMPLES
