"""What every reader returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError

MAX_RATE_HZ = 1_000_000
MAX_DAYS = 31
MAX_SAMPLES = 20_000_000_000  # per channel: a month at 7 kHz, or four days of 48 kHz audio


@dataclass(frozen=True)
class Channel:
    """Evenly spaced samples, read on demand. Gaps and missing samples are NaN."""

    name: str
    fs: float | None  # None when the file does not say
    unit: str  # empty when the file does not say
    samples: int
    source: Callable[[int, int], np.ndarray] = field(repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.fs is not None and not 0 < self.fs <= MAX_RATE_HZ:
            raise InputError(f"a rate of {self.fs:g} Hz is outside the limits (above 0, up to {MAX_RATE_HZ:,} Hz)")
        if self.samples > MAX_SAMPLES:
            raise InputError(f"{self.samples:,} samples in one channel is beyond the limit of {MAX_SAMPLES:,}")

    @classmethod
    def from_array(cls, values: ArrayLike, fs: float | None, name: str = "signal", unit: str = "") -> "Channel":
        array = np.asarray(values)
        if array.ndim != 1:
            raise InputError(f"expected one row of samples, got an array of shape {array.shape}")
        return cls(name, fs, unit, len(array), lambda start, stop: array[start:stop])

    @property
    def rate(self) -> float:
        """The sampling rate, for code that cannot go on without it."""
        if self.fs is None:
            raise InputError("the file does not state its sampling rate: give it with --fs HZ")
        return self.fs

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        start, stop = max(start, 0), self.samples if stop is None else min(stop, self.samples)
        if start >= stop:
            return np.empty(0)
        values = np.array(self.source(start, stop), dtype=np.float64)
        values[np.isinf(values)] = np.nan
        return values

    def blocks(self, size: int = 1 << 20) -> Iterator[np.ndarray]:
        for start in range(0, self.samples, size):
            yield self.read(start, start + size)

    def scaled(self, factor: float, unit: str) -> "Channel":
        return replace(self, unit=unit, source=lambda start, stop: self.read(start, stop) * factor)


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float | None
    text: str


@dataclass(frozen=True)
class Recording:
    path: Path
    format: str
    channels: list[Channel]
    start: datetime | None = None
    annotations: list[Annotation] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for channel in self.channels:
            if channel.fs and channel.duration_s > MAX_DAYS * 86400:
                raise InputError(
                    f"{channel.duration_s / 86400:,.0f} days at {channel.fs:g} Hz is beyond the limit of "
                    f"{MAX_DAYS} days: check the rate and times, or split the recording"
                )


def unique_names(names: list[str]) -> list[str]:
    """Name unnamed channels by position, and number repeated names: ECG, ECG#2."""
    result: list[str] = []
    for position, name in enumerate(names, 1):
        base = candidate = name.strip() or f"channel {position}"
        repeat = 1
        while candidate in result:
            repeat += 1
            candidate = f"{base}#{repeat}"
        result.append(candidate)
    return result
