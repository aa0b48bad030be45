"""A recording and its channels, which every reader returns."""

import math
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

# A file that claims more than these limits is refused.
MAX_RATE_HZ = 1_000_000
MAX_DAYS = 62
MAX_SAMPLES = 10_000_000_000  # per channel: a week at 16 kHz, or two days of 48 kHz audio
_DAY_S = 86400


@dataclass(frozen=True)
class Channel:
    """A channel holds evenly spaced samples, and reads them on demand. Gaps and missing samples are NaN."""

    name: str
    fs: float | None  # None when the file does not say
    unit: str  # empty when the file does not say
    samples: int  # how many
    source: Callable[[int, int], np.ndarray] = field(repr=False, compare=False)  # gives the samples start:stop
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
        """Make a channel of samples that are already in memory."""
        array = np.asarray(values)
        if array.ndim != 1:
            raise InputError(f"expected one row of samples, got an array of shape {array.shape}")
        return cls(name, fs, unit, len(array), lambda start, stop: array[start:stop])

    @property
    def rate(self) -> float:
        """The sampling rate, for code that cannot go on without it."""
        if self.fs is None and self.possible_rates:
            raise InputError("the time column has no unit: name it time_s or time_ms, or give the rate with --fs HZ")
        if self.fs is None:
            raise InputError("the file does not state its sampling rate: give it with --fs HZ")
        return self.fs

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Return the samples start:stop as a new array of floats, cut to the channel's ends."""
        if self.fault:
            raise InputError(self.fault)
        start = max(start, 0)
        stop = self.samples if stop is None else min(stop, self.samples)
        if start >= stop:
            return np.empty(0)
        values = np.array(self.source(start, stop), dtype=np.float64)
        values[np.isinf(values)] = np.nan
        return values

    def blocks(self, size: int = 1 << 20) -> Iterator[np.ndarray]:
        """Yield all samples, `size` at a time."""
        for start in range(0, self.samples, size):
            yield self.read(start, start + size)

    def blocks_in_context(self, size: int, margin: int) -> Iterator[tuple[np.ndarray, slice]]:
        """Yield each block with up to `margin` samples on either side, and the slice of that which is the block.

        No sample is read twice.
        """
        held = np.empty(0)
        held_from = 0
        for start in range(0, self.samples, size):
            keep_from = max(start - margin, 0)
            fresh = self.read(held_from + len(held), start + size + margin)
            held = np.concatenate([held[keep_from - held_from :], fresh])
            held_from = keep_from
            stop = min(start + size, self.samples)
            yield held.copy(), slice(start - held_from, stop - held_from)

    def cut(self, first: int, stop: int) -> "Channel":
        """Return the samples first:stop as a channel of their own, without reading them."""
        samples = max(min(stop, self.samples) - first, 0)
        return replace(self, samples=samples, source=lambda start, end: self.source(first + start, first + end))

    def scaled(self, factor: float, unit: str) -> "Channel":
        """Return the channel in another unit, with its samples multiplied by `factor`."""
        return replace(self, unit=unit, source=lambda start, stop: self.read(start, stop) * factor)


@dataclass(frozen=True)
class Annotation:
    """An annotation is a note on a moment or stretch, timed from the recording's start."""

    onset_s: float
    duration_s: float | None
    text: str


@dataclass(frozen=True)
class Recording:
    """A recording holds the channels of one file, and what the file says about them."""

    path: Path
    format: str  # as `vitalflow info` names it
    channels: list[Channel]
    start: datetime | None = None
    read_annotations: Callable[[], list[Annotation]] = list
    table: "Table | None" = None  # a table's rows as written, for logs whose times and words matter
    wearable: bool = False  # whether the format is a watch's, strap's or handheld's
    whole: "Recording | None" = field(default=None, repr=False)  # that this is a part of
    span_s: tuple[float, float] = (0.0, math.inf)  # where a part starts and ends in that

    def __post_init__(self) -> None:
        for channel in self.channels:
            if channel.fs and channel.duration_s > MAX_DAYS * _DAY_S:
                raise InputError(
                    f"{channel.duration_s / _DAY_S:,.0f} days at {channel.fs:g} Hz is beyond the limit of "
                    f"{MAX_DAYS} days: check the rate and times, or split the recording"
                )

    def keeping(self, resource: object) -> "Recording":
        """Return a copy that keeps a resource, such as a temporary folder, alive while anything can read from it."""

        def holding_resource(read: Callable[..., Any]) -> Callable[..., Any]:
            def read_with_resource(*arguments: Any) -> Any:
                _ = resource  # this mention makes the function hold a reference to it
                return read(*arguments)

            return read_with_resource

        channels = [replace(channel, source=holding_resource(channel.source)) for channel in self.channels]
        return replace(self, channels=channels, read_annotations=holding_resource(self.read_annotations))


def joined(pieces: list[tuple[int, Channel]], samples: int | None = None) -> Channel:
    """Join (first sample, piece) pairs in time order into one channel, with gaps where there is no piece.

    It ends with the last piece, unless `samples` gives its length.
    """
    offsets = [offset for offset, _ in pieces]

    def read(start: int, stop: int) -> np.ndarray:
        values = np.full(stop - start, np.nan)
        first_needed = max(bisect_right(offsets, start) - 1, 0)
        first_beyond = bisect_left(offsets, stop)
        for offset, piece in pieces[first_needed:first_beyond]:
            part = piece.read(start - offset, stop - offset)
            position = max(offset - start, 0)
            values[position : position + len(part)] = part
        return values

    _, first_piece = pieces[0]
    last_offset, last_piece = pieces[-1]
    return replace(first_piece, samples=samples or last_offset + last_piece.samples, source=read)


def unique_names(names: list[str]) -> list[str]:
    """Name unnamed channels by position, and number repeated names: ECG, ECG#2."""
    unique: list[str] = []
    for position, name in enumerate(names, 1):
        base = name.strip() or f"channel {position}"
        candidate = base
        repeat = 1
        while candidate in unique:
            repeat += 1
            candidate = f"{base}#{repeat}"
        unique.append(candidate)
    return unique


def unbroken_runs(values: np.ndarray, shortest: int = 1) -> list[slice]:
    """Find the stretches between gaps that have at least `shortest` samples."""
    changes = np.diff(np.isfinite(values), prepend=False, append=False)
    edges = np.flatnonzero(changes).tolist()  # a start, a stop, a start, ...
    runs = zip(edges[::2], edges[1::2], strict=True)
    return [slice(start, stop) for start, stop in runs if stop - start >= shortest]
