"""What a model on a wearable keeps off the radio, as a study measures it for the firmware's estimate of energy."""

from typing import NamedTuple


class Unsent(NamedTuple):
    """The shares of windows that a model clears as normal, and that are therefore not sent."""

    windows: int  # how many were judged
    of_normal: float | None
    of_abnormal: float | None  # these are missed
