"""Mix several channels of sound into one."""

from dataclasses import replace

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel

PROBE_SAMPLES = 1 << 19  # from the start, in which the channels' phase is checked
CANCELLED_SHARE = 0.1  # of the power that unrelated channels keep when averaged


def mixed(channels: list[Channel], name: str, remedy: str) -> Channel:
    """Return the channels' mean. Channels wired in opposite phase are refused, because their mean holds no sound."""

    def read(start: int, stop: int) -> np.ndarray:
        return np.mean([channel.read(start, stop) for channel in channels], axis=0)

    opening = np.array([channel.read(0, PROBE_SAMPLES) for channel in channels])
    in_gap = np.isnan(opening).any(axis=0)
    if _cancels_when_averaged(opening[:, ~in_gap]):
        raise InputError(f"the channels are in opposite phase, and cancel when averaged: {remedy}")
    return replace(channels[0], name=name, source=read)


def _cancels_when_averaged(sound: np.ndarray) -> bool:
    """Tell whether the mean of a sound of shape (channels, samples) is far weaker than chance would leave it."""
    if not sound.size:
        return False
    power_if_unrelated = sound.var(axis=1).mean() / len(sound)
    power_of_mean = sound.mean(axis=0).var()
    return bool(power_of_mean < CANCELLED_SHARE * power_if_unrelated)
