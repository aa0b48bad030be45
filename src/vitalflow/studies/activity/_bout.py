"""What a reader of labelled data hands to the table of features."""

from typing import NamedTuple

import numpy as np


class Bout(NamedTuple):
    """A stretch of time in which one person keeps to one level of activity."""

    person: str
    level: str  # rest, moderate or intense
    acceleration: np.ndarray  # (samples, 3) at 20 Hz, in m/s²; NaN marks a gap
    rotation: np.ndarray | None  # (samples, 3) at 20 Hz, if there is a gyroscope
