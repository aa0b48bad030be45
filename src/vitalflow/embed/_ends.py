"""A model's inputs or outputs as one row of values, which is how they are sent to a test and compared.

The row of a single end is that end's values. The row of several is their bytes, one end after another.
"""

from collections.abc import Sequence

import numpy as np

from vitalflow.embed.graph import _End


def row_type(ends: Sequence[_End]) -> str:
    return ends[0].tensor.dtype if len(ends) == 1 else "uint8"


def joined(values: Sequence[np.ndarray]) -> np.ndarray:
    """Return the row for these values of each end."""
    if len(values) == 1:
        return values[0].flatten()
    return np.concatenate([own.ravel().view(np.uint8) for own in values])


def parted(row: np.ndarray, ends: Sequence[_End]) -> list[np.ndarray]:
    """Return each end's flat values from a row."""
    if len(ends) == 1:
        return [row.ravel()]
    boundaries = np.cumsum([end.tensor.nbytes for end in ends])[:-1]
    parts = np.split(row.view(np.uint8), boundaries)
    return [np.frombuffer(part.tobytes(), end.tensor.dtype) for part, end in zip(parts, ends, strict=True)]
