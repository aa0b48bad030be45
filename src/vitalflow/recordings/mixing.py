"""Several channels of sound as one."""

from dataclasses import replace

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel

PROBE_SAMPLES = 1 << 19
CANCELLED_SHARE = 0.1  # of the power that unrelated channels keep when averaged


def mixed(channels: list[Channel], name: str, remedy: str) -> Channel:
    """The channels' mean. Channels wired in opposite phase are refused, because their mean holds no sound."""

    def read(start: int, stop: int) -> np.ndarray:
        return np.mean([channel.read(start, stop) for channel in channels], axis=0)

    opening = np.array([channel.read(0, PROBE_SAMPLES) for channel in channels])
    if _cancel(opening[:, ~np.isnan(opening).any(axis=0)]):
        raise InputError(f"the channels are in opposite phase, and cancel when averaged: {remedy}")
    return replace(channels[0], name=name, source=read)


def _cancel(sound: np.ndarray) -> bool:
    if not sound.size:
        return False
    if_unrelated = sound.var(axis=1).mean() / len(sound)
    return bool(sound.mean(axis=0).var() < CANCELLED_SHARE * if_unrelated)
