"""Change of sampling rate."""

import numpy as np
import soxr


def resample(values: np.ndarray, fs: float, target_fs: float, length: int | None = None) -> np.ndarray:
    """Resample along the first axis, band-limited and without the ringing that an offset causes at the ends.

    The result has `length` samples, by default as many as last as long as the input. It is the input itself where
    nothing would change.
    """
    if length is None:
        length = round(len(values) * target_fs / fs)
    if fs == target_fs and length == len(values):
        return values
    margin = max(round(fs), 1)  # a whole second is a whole number of samples at both rates
    margins = [(margin, margin)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, margins, mode="edge")
    first = round(margin * target_fs / fs)
    return soxr.resample(padded, fs, target_fs)[first : first + length]
