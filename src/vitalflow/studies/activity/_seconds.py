"""Sum up each second of three axes, so that a whole recording can be checked in little memory."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitalflow.recordings import Channel
from vitalflow.studies.activity.features import BURST_SAMPLES, FS

SECONDS_PER_BURST = BURST_SAMPLES // FS
_LARGEST_VALUE = 1e15  # beyond any sensor's, and its square still fits a float32
_SAME_VALUE = 1e-9  # as a share of the value: interpolating between two equal ones may be off by this
_NOISY_SHARE = 0.94  # of an axis's samples differ from the one before, where its noise is finer than its resolution
_STILL_SWING = 0.05  # of the pull: in a second with less, the sensor feels nothing but gravity


class Seconds(NamedTuple):
    """Figures for each whole second, in the axes' own unit. A second with a gap has NaN, and no flag set."""

    mean: np.ndarray  # (seconds, 3)
    sd: np.ndarray  # (seconds, 3)
    length: np.ndarray  # the mean length of the vector
    length_sd: np.ndarray
    finest_step: np.ndarray  # the least change from one sample to the next, or infinity without any
    is_held: np.ndarray  # (seconds, 3): whether an axis keeps one value
    is_noisy: np.ndarray  # whether some axis changes with nearly every sample
    has_zeros: np.ndarray  # whether some sample is zero on all three axes

    @property
    def pull(self) -> np.ndarray:
        """The length of the mean. Movement to and fro cancels in it, which leaves gravity."""
        return np.linalg.norm(self.mean, axis=1)

    @property
    def swing(self) -> np.ndarray:
        """The spread of the vector around its mean."""
        return np.linalg.norm(self.sd, axis=1)

    @property
    def is_still(self) -> np.ndarray:
        return self.swing < _STILL_SWING * self.pull

    def where(self, is_wanted: np.ndarray) -> "Seconds":
        return Seconds(*(figures[is_wanted] for figures in self))


def summed_up(blocks: Iterable[np.ndarray]) -> Seconds:
    """Sum up blocks of (samples, 3) at 20 Hz, of which all but the last hold whole seconds."""
    parts = [_of_block(block) for block in blocks] or [_of_block(np.empty((0, 3)))]
    return Seconds(*map(np.concatenate, zip(*parts, strict=True)))


def _of_block(block: np.ndarray) -> Seconds:
    whole = block[: len(block) // FS * FS].reshape(-1, FS, 3)
    # Samples come first, since NumPy reduces along a short last axis slowly.
    samples = np.ascontiguousarray(whole.transpose(1, 2, 0))  # (samples, 3, seconds)
    samples[:, :, ~(np.abs(samples) < _LARGEST_VALUE).all(axis=(0, 1))] = np.nan
    lengths = np.linalg.norm(samples, axis=1)
    steps = np.abs(np.diff(samples, axis=0))
    least_change = _SAME_VALUE * np.abs(samples[0])
    is_change = steps > least_change
    return Seconds(
        mean=samples.mean(axis=0).T.astype(np.float32),
        sd=samples.std(axis=0).T.astype(np.float32),
        length=lengths.mean(axis=0).astype(np.float32),
        length_sd=lengths.std(axis=0).astype(np.float32),
        finest_step=np.where(is_change, steps, np.inf).min(axis=(0, 1)).astype(np.float32),
        is_held=(steps <= least_change).all(axis=0).T,
        is_noisy=is_change.mean(axis=0).max(axis=0) > _NOISY_SHARE,
        has_zeros=(lengths == 0).any(axis=0),
    )


def by_burst(figures: np.ndarray) -> np.ndarray:
    """Lay a figure for each second out as (bursts, seconds), and fill the last burst up with zeros."""
    return np.pad(figures, (0, -len(figures) % SECONDS_PER_BURST)).reshape(-1, SECONDS_PER_BURST)


def with_added(axis: Channel, by_second: np.ndarray) -> Channel:
    """Return the axis with a number added to each second's samples. NaN makes that second a gap."""

    def read(start: int, stop: int) -> np.ndarray:
        # Half a sample later, as the sample that is nearest to a second's start may lie just before it.
        seconds = ((np.arange(start, stop) + 0.5) / axis.rate).astype(int)
        return axis.read(start, stop) + by_second.take(seconds, mode="clip")

    return replace(axis, source=read) if by_second.any() else axis
