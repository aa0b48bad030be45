"""The default: a streaming pulse detector, which serves files and live input alike."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.studies.notch.landmarks import NotchModel, central_difference, locate
from vitalflow.studies.notch.polarity import POLARITIES, VOTE_MEMORY, VOTE_STEP, votes
from vitalflow.studies.notch.upstrokes import CONTEXT_S, FS, NEIGHBOURS_S, SurePulse, find_upstrokes, samples

MIN_FS = 25
SMOOTHING_S = 0.03  # the standard deviation of a Gaussian
_REACH = 4 * samples(SMOOTHING_S)
KERNEL = np.exp(-0.5 * (np.arange(-_REACH, _REACH + 1) / samples(SMOOTHING_S)) ** 2)
KERNEL /= KERNEL.sum()
LOOK = samples(NEIGHBOURS_S + CONTEXT_S) + _REACH + 3  # all that follows a pulse and can bear on it
LOOK_BACK = LOOK + samples(NEIGHBOURS_S) + VOTE_STEP


@dataclass(frozen=True)
class Pulse:
    onset_s: float
    peak_s: float
    notch_s: float | None
    notch_height: float | None  # above the onset, as a share of the peak's height
    notch_timing: float | None  # after the onset, as a share of the pulse's length
    quality: str  # good when it closely resembles a neighbour, else poor


def on_grid(values: np.ndarray, fs: float, first: int, start: int) -> np.ndarray:
    """The 100 Hz samples from number `start` that `values`, which begin at input sample `first`, allow."""
    width = max(1, int(fs / FS + 0.5))  # averaged, against aliasing
    if len(values) <= width:
        return np.empty(0)
    mean = _weighted_sums(values, np.full(width, 1 / width))
    last = (first + len(mean) - 1 + (width - 1) / 2) * FS / fs
    position = (np.arange(start, int(last) + 2) * fs / FS - (width - 1) / 2).clip(0)
    position = position[position < first + len(mean) - 1]
    index = position.astype(int) - first
    return mean[index] + (mean[index + 1] - mean[index]) * (position % 1)


def _weighted_sums(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """As np.correlate, but always adding in the same order, wherever a chunk happens to start."""
    count = len(values) - len(weights) + 1
    total = np.zeros(count)
    for shift, weight in enumerate(weights):
        total += weight * values[shift : shift + count]
    return total


def smoothed(grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The wave and its slope."""
    wave = _weighted_sums(np.pad(grid, _REACH, mode="edge"), KERNEL)
    return wave, central_difference(wave)


class PulseDetector:
    """Feed chunks of any size to push() and end with finish(). A pulse is reported about 5 s after it happens.

    With `polarity` "auto" it goes by the last ten seconds or so, and can be wrong at first.
    """

    _input: np.ndarray
    _grid: np.ndarray

    def __init__(self, fs: float, model: NotchModel | None = None, polarity: str = "auto") -> None:
        if polarity not in POLARITIES:
            raise InputError(f"the polarity must be one of {', '.join(POLARITIES)}, and is {polarity!r}")
        if fs < MIN_FS - 0.5:
            raise InputError(f"{fs:g} Hz is too slow for a pulse wave (at least {MIN_FS} Hz): check --fs and --channel")
        self.fs, self.model = fs, model or NotchModel.load()
        self._received, self._sign = 0, POLARITIES[polarity]
        self._restart()

    def push(self, chunk: ArrayLike) -> list[Pulse]:
        """NaN marks a gap, across which nothing is joined."""
        values, pulses, base = np.asarray(chunk, float), [], self._received
        for run in unbroken_runs(values):
            if base + run.start > self._received:
                pulses += self._skip_to(base + run.start)
            self._input = np.concatenate([self._input, values[run]])
            self._received = base + run.stop
            pulses += self._advance(final=False)
        return pulses + (self._skip_to(base + len(values)) if base + len(values) > self._received else [])

    def finish(self) -> list[Pulse]:
        return self._skip_to(self._received)

    def _restart(self) -> None:
        self._origin = self._received  # the input sample at which this unbroken run began
        self._input, self._grid = np.empty(0), np.empty(0)
        self._input_first = self._grid_first = self._decided = 0
        self._last_sure, self._tally, self._voted = SurePulse(), 0.0, 0
        self._signs = list[int]()  # of the last votes

    def _skip_to(self, sample: int) -> list[Pulse]:
        pulses = self._advance(final=True)
        self._received = sample
        self._restart()
        return pulses

    def _advance(self, final: bool) -> list[Pulse]:
        fresh = on_grid(self._input, self.fs, self._input_first, self._grid_first + len(self._grid))
        self._grid = np.concatenate([self._grid, fresh])
        spent = max(len(self._input) - 3 * int(self.fs / FS + 2), 0)
        self._input, self._input_first = self._input[spent:], self._input_first + spent
        end = self._grid_first + len(self._grid) - (0 if final else LOOK)
        if end < self._decided + (1 if final else FS // 4):  # tiny chunks wait, or each would cost a whole pass
            return []
        pulses = self._pulses(self._decided - self._grid_first, end - self._grid_first)
        spent = max(end - LOOK_BACK - self._grid_first, 0)
        self._grid, self._grid_first, self._decided = self._grid[spent:], self._grid_first + spent, end
        return pulses

    def _pulses(self, start: int, stop: int) -> list[Pulse]:
        wave, slope = smoothed(self._grid)
        earlier = replace(self._last_sure, at=self._last_sure.at - self._grid_first)
        upstrokes = find_upstrokes(slope, self._polarity(wave, stop == len(wave)), range(start, stop), earlier)
        self._last_sure = replace(upstrokes.last_sure, at=upstrokes.last_sure.at + self._grid_first)
        marks = locate(wave, slope, upstrokes, self.model)
        seconds = (np.array([marks.onset, marks.peak, marks.notch]) + self._grid_first) / FS + self._origin / self.fs
        timing = (marks.notch - marks.onset) / np.where(upstrokes.length, upstrokes.length, np.nan)
        table = np.round([*seconds, marks.height, timing], 4)
        return [
            Pulse(onset, peak, _known(notch), _known(height), _known(share), "good" if good else "poor")
            for (onset, peak, notch, height, share), good in zip(table.T.tolist(), upstrokes.good, strict=True)
        ]

    def _polarity(self, wave: np.ndarray, final: bool) -> np.ndarray:
        """At each sample. Each vote is taken once, when all that it looks at is known, and holds until the next."""
        if self._sign:
            return np.full(len(wave), self._sign)
        known = self._grid_first + len(wave) - (0 if final else samples(CONTEXT_S) + _REACH)
        centres = np.arange(self._voted * VOTE_STEP, known, VOTE_STEP)
        for vote in votes(wave, centres - self._grid_first).tolist():
            self._tally = VOTE_MEMORY * self._tally + vote
            self._signs.append(-1 if self._tally < 0 else 1)
        self._voted += len(centres)
        self._signs = self._signs[-(len(wave) // VOTE_STEP + 2) :]
        numbers = (self._grid_first + np.arange(len(wave))) // VOTE_STEP - self._voted + len(self._signs)
        return np.take(self._signs or [1], numbers, mode="clip")


def _known(value: float) -> float | None:
    return value if value == value else None
