"""What every reader returns."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError

if TYPE_CHECKING:
    from vitalflow.recordings.tables.table import Table

MAX_RATE_HZ = 1_000_000
MAX_DAYS = 62
MAX_SAMPLES = 10_000_000_000  # per channel: a week at 16 kHz, or two days of 48 kHz audio


@dataclass(frozen=True)
class Channel:
    """Evenly spaced samples, read on demand. Gaps and missing samples are NaN."""

    name: str
    fs: float | None  # None when the file does not say
    unit: str  # empty when the file does not say
    samples: int
    source: Callable[[int, int], np.ndarray] = field(repr=False, compare=False)
    possible_rates: tuple[float, ...] = ()  # when a time column has no unit: the rate under each unit
    measures: str = ""  # such as ECG, where the file says so and the name does not
    fault: str = ""  # why it cannot be read as a signal, which matters only to an analysis that picks it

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
        if self.fault:
            raise InputError(self.fault)
        start, stop = max(start, 0), self.samples if stop is None else min(stop, self.samples)
        if start >= stop:
            return np.empty(0)
        values = np.array(self.source(start, stop), dtype=np.float64)
        values[np.isinf(values)] = np.nan
        return values

    def blocks(self, size: int = 1 << 20) -> Iterator[np.ndarray]:
        for start in range(0, self.samples, size):
            yield self.read(start, start + size)

    def blocks_in_context(self, size: int, margin: int) -> Iterator[tuple[np.ndarray, slice]]:
        """Each block with up to `margin` samples on either side, and its own part of that. Nothing is read twice."""
        held, first = np.empty(0), 0
        for start in range(0, self.samples, size):
            keep_from = max(start - margin, 0)
            held = np.concatenate([held[keep_from - first :], self.read(first + len(held), start + size + margin)])
            first = keep_from
            yield held.copy(), slice(start - first, min(start + size, self.samples) - first)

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
    read_annotations: Callable[[], list[Annotation]] = list
    table: "Table | None" = None  # a table's rows as written, for logs whose times and words matter
    wearable: bool = False  # whether the format is a watch's, strap's or handheld's

    def __post_init__(self) -> None:
        for channel in self.channels:
            if channel.fs and channel.duration_s > MAX_DAYS * 86400:
                raise InputError(
                    f"{channel.duration_s / 86400:,.0f} days at {channel.fs:g} Hz is beyond the limit of "
                    f"{MAX_DAYS} days: check the rate and times, or split the recording"
                )

    def keeping(self, resource: object) -> "Recording":
        """The same, holding on to a temporary folder for as long as anything can read from it."""

        def held(call: Callable[..., Any]) -> Callable[..., Any]:
            return lambda *arguments: (resource, call(*arguments))[1]

        channels = [replace(channel, source=held(channel.source)) for channel in self.channels]
        return replace(self, channels=channels, read_annotations=held(self.read_annotations))


def joined(pieces: list[tuple[int, Channel]], samples: int | None = None) -> Channel:
    """One channel from (first sample, piece) pairs in time order, with gaps where there is no piece."""
    offsets = [offset for offset, _ in pieces]

    def read(start: int, stop: int) -> np.ndarray:
        values = np.full(stop - start, np.nan)
        for offset, piece in pieces[max(bisect_right(offsets, start) - 1, 0) : bisect_left(offsets, stop)]:
            part = piece.read(start - offset, stop - offset)
            values[max(offset - start, 0) :][: len(part)] = part
        return values

    return replace(pieces[0][1], samples=samples or offsets[-1] + pieces[-1][1].samples, source=read)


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


def unbroken_runs(values: np.ndarray, shortest: int = 1) -> list[slice]:
    """The stretches between gaps."""
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True) if stop - start >= shortest]
