"""Order statistics for the paths that every short command takes."""

import numpy as np


def median(values: np.ndarray) -> float:
    """Return NumPy's median of a row, without the import of masked arrays that it would add to a command's start."""
    if not len(values) or np.isnan(values).any():
        return np.nan
    middle_ranks = [(len(values) - 1) // 2, len(values) // 2]  # the same rank twice, for an odd count
    middle_values = np.partition(values, middle_ranks)[middle_ranks]
    return float(middle_values.mean())
