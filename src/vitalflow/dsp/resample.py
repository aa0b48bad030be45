"""Change of sampling rate."""

import numpy as np
import soxr


def resample(values: np.ndarray, fs: float, target_fs: float, length: int | None = None) -> np.ndarray:
    """Band-limited resampling along the first axis, without the ringing that an offset causes at the ends."""
    length = round(len(values) * target_fs / fs) if length is None else length
    if fs == target_fs and length == len(values):
        return values
    margin = max(round(fs), 1)  # a whole second is a whole number of samples at both rates
    padded = np.pad(values, [(margin, margin)] + [(0, 0)] * (values.ndim - 1), mode="edge")
    first = round(margin * target_fs / fs)
    return soxr.resample(padded, fs, target_fs)[first : first + length]
