"""Say why a minute gets no probability."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_MOSTLY = 0.5  # of a minute's beats
_FIBRILLATION_SHARE = 0.2  # of a minute's beats: so few uneven intervals already outweigh the variability of the rest


@dataclass(frozen=True)
class Unreadable:
    """Stands for a minute that cannot be read. Like None, it is false."""

    reason: str

    def __bool__(self) -> bool:
        return False


GAP = Unreadable("a gap in the signal")
NO_RESPIRATION = Unreadable("the respiration is flat or has a gap")
TOO_FEW_BEATS = Unreadable("too few heartbeats")
LONE_SPIKES = Unreadable("pacing spikes without beats")
PAUSE = Unreadable("a pause")
PACED = Unreadable("a paced rhythm")
FIBRILLATION = Unreadable("an uneven rhythm, as in atrial fibrillation")
TOO_FEW_NORMAL = Unreadable("too few intervals between normal beats")


def odd_rhythm(is_paced: np.ndarray, in_fibrillation: np.ndarray) -> Unreadable | None:
    """Name a rhythm whose intervals say nothing of stress, given the flags of a minute's beats."""
    if is_paced.sum() > _MOSTLY * len(is_paced):
        return PACED
    if in_fibrillation.sum() > _FIBRILLATION_SHARE * len(in_fibrillation):
        return FIBRILLATION
    return None


def reason_of(minute: Unreadable | None) -> str:
    return "it cannot be read" if minute is None else minute.reason


def with_reasons(message: str, minutes: Sequence[object]) -> str:
    """Add to an error's message why these minutes cannot be read."""
    reasons = dict.fromkeys(minute.reason for minute in minutes if isinstance(minute, Unreadable))
    return f"{message} ({'; '.join(reasons)})" if reasons else message
