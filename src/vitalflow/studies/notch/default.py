"""The default method: a streaming pulse detector, which serves files and live input alike.

The input is brought to 100 Hz, which is called the *grid*, and smoothed. Each pulse's upstroke is then found, and its
landmarks around that. firmware/notch/vf_notch.c does the same one sample at a time, from `vf_notch_push` on.
Last, pulses are left out where the wave is no pulse wave. In C, only vf_notch_flow.h has that screen.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.studies.notch._screen import Fault, faults_at
from vitalflow.studies.notch.landmarks import Landmarks, NotchModel, central_difference, locate
from vitalflow.studies.notch.polarity import POLARITIES, VOTE_MEMORY, VOTE_STEP, votes
from vitalflow.studies.notch.upstrokes import CONTEXT_S, FS, NEIGHBOURS_S, SurePulse, Upstrokes, find_upstrokes, samples

MIN_FS = 25
_FS_TOLERANCE = 0.5  # a rate that rounds to MIN_FS will do
SMOOTHING_S = 0.03  # the standard deviation of a Gaussian
_KERNEL_REACH = 4 * samples(SMOOTHING_S)
KERNEL = np.exp(-0.5 * (np.arange(-_KERNEL_REACH, _KERNEL_REACH + 1) / samples(SMOOTHING_S)) ** 2)
KERNEL /= KERNEL.sum()
# How many grid samples after a pulse (LOOK), and before it (LOOK_BACK), can change what is found of it.
LOOK = samples(NEIGHBOURS_S + CONTEXT_S) + _KERNEL_REACH + 3
LOOK_BACK = LOOK + samples(NEIGHBOURS_S) + VOTE_STEP
_LEAST_ADVANCE = FS // 4  # grid samples: tiny chunks wait, or each would cost a whole pass
_KEPT_GRID_STEPS = 3  # the input that spans so many grid samples is kept, since the next one is made from it
_DECIMALS = 4


@dataclass(frozen=True)
class Pulse:
    """One pulse, with times from the start of the input. The notch's three fields are None if it has none."""

    onset_s: float
    peak_s: float
    notch_s: float | None
    notch_height: float | None  # above the onset, as a share of the peak's height
    notch_timing: float | None  # after the onset, as a share of the pulse's length
    quality: str  # good when it closely resembles a neighbour, else poor


def on_grid(values: np.ndarray, fs: float, first: int, start: int) -> np.ndarray:
    """Resample part of a stream to 100 Hz, as far as that part allows.

    `values` begin at the stream's input sample `first`, and the result at its 100 Hz sample `start`. Both are 0 for a
    whole signal.
    """
    width = max(1, int(fs / FS + 0.5))  # so many input samples are averaged, against aliasing
    if len(values) <= width:
        return np.empty(0)
    means = _weighted_sums(values, np.full(width, 1 / width))
    delay = (width - 1) / 2  # from a mean's first input sample to its centre
    last_mean = first + len(means) - 1
    last_on_grid = int((last_mean + delay) * FS / fs)

    positions = (np.arange(start, last_on_grid + 2) * fs / FS - delay).clip(0)  # among the stream's means
    positions = positions[positions < last_mean]
    below = positions.astype(int) - first
    return means[below] + (means[below + 1] - means[below]) * (positions % 1)


def _weighted_sums(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Correlate as np.correlate does, but always add in the same order, wherever a chunk happens to start."""
    count = len(values) - len(weights) + 1
    total = np.zeros(count)
    for shift, weight in enumerate(weights):
        total += weight * values[shift : shift + count]
    return total


def smoothed(grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Smooth a 100 Hz signal, and return that wave and its slope per sample."""
    wave = _weighted_sums(np.pad(grid, _KERNEL_REACH, mode="edge"), KERNEL)
    return wave, central_difference(wave)


class PulseDetector:
    """Finds pulses in a stream: feed chunks of any size to push() and end with finish().

    A pulse is reported about 5 s after it happens. With `polarity` "auto" the detector goes by the last ten seconds or
    so, and can be wrong at first. Unless `screen` is off, an ECG, a test signal, noise or a step gives no pulses.
    """

    _input: np.ndarray
    _grid: np.ndarray

    def __init__(self, fs: float, model: NotchModel | None = None, polarity: str = "auto", screen: bool = True) -> None:
        if polarity not in POLARITIES:
            raise InputError(f"the polarity must be one of {', '.join(POLARITIES)}, and is {polarity!r}")
        if fs < MIN_FS - _FS_TOLERANCE:
            raise InputError(f"{fs:g} Hz is too slow for a pulse wave (at least {MIN_FS} Hz): check --fs and --channel")
        self.fs = fs
        self.model = model or NotchModel.load()
        self._fixed_sign = POLARITIES[polarity]  # 0 leaves it to the votes
        self._screen = screen
        self._left_out: Counter[Fault] = Counter()  # how many pulses the screen has left out, by the cause
        self._received = 0  # input samples, with those of gaps
        self._start_run()

    def push(self, chunk: ArrayLike) -> list[Pulse]:
        """Take the next samples, and return the pulses that are now decided.

        NaN marks a gap, across which nothing is joined.
        """
        values = np.asarray(chunk, float)
        chunk_start = self._received
        chunk_end = chunk_start + len(values)
        pulses: list[Pulse] = []
        for run in unbroken_runs(values):
            follows_gap = chunk_start + run.start > self._received
            if follows_gap:
                pulses += self._end_run(next_start=chunk_start + run.start)
            self._input = np.concatenate([self._input, values[run]])
            self._received = chunk_start + run.stop
            pulses += self._advance(final=False)
        ends_in_gap = chunk_end > self._received
        if ends_in_gap:
            pulses += self._end_run(next_start=chunk_end)
        return pulses

    def finish(self) -> list[Pulse]:
        """Return the pulses of the last seconds, which were waiting for what follows them."""
        return self._end_run(next_start=self._received)

    def _start_run(self) -> None:
        """Forget all about the wave, as after a gap. The sample numbers below count from the start of the run."""
        self._run_start = self._received  # among all input samples
        self._input = np.empty(0)  # the input that is still needed,
        self._input_first = 0  # and the number of its first sample
        self._grid = np.empty(0)  # the same at 100 Hz
        self._grid_first = 0
        self._decided = 0  # every pulse before this grid sample has been reported
        self._last_sure = SurePulse()
        self._vote_count = 0
        self._tally = 0.0
        self._recent_signs: list[int] = []  # the polarity after each of the last votes

    def _end_run(self, next_start: int) -> list[Pulse]:
        """Return the last pulses of this unbroken run, and start another at the given input sample."""
        pulses = self._advance(final=True)
        self._received = next_start
        self._start_run()
        return pulses

    def _advance(self, final: bool) -> list[Pulse]:
        """Return the pulses that later samples cannot change. If the run is `final`, that is all of them."""
        self._extend_grid()
        grid_end = self._grid_first + len(self._grid)
        decidable_end = grid_end if final else grid_end - LOOK
        least_advance = 1 if final else _LEAST_ADVANCE
        if decidable_end < self._decided + least_advance:
            return []
        pulses = self._pulses_in(range(self._decided - self._grid_first, decidable_end - self._grid_first))
        self._decided = decidable_end

        spent = max(decidable_end - LOOK_BACK - self._grid_first, 0)
        self._grid = self._grid[spent:]
        self._grid_first += spent
        return pulses

    def _extend_grid(self) -> None:
        """Bring the new input to 100 Hz, and drop the input that is no longer needed."""
        grid_end = self._grid_first + len(self._grid)
        fresh = on_grid(self._input, self.fs, self._input_first, grid_end)
        self._grid = np.concatenate([self._grid, fresh])

        kept = _KEPT_GRID_STEPS * int(self.fs / FS + 2)
        spent = max(len(self._input) - kept, 0)
        self._input = self._input[spent:]
        self._input_first += spent

    def _pulses_in(self, indices: range) -> list[Pulse]:
        """Find the pulses whose upstrokes lie at these indices of the kept grid."""
        wave, slope = smoothed(self._grid)
        signs = self._signs_of(wave, final=indices.stop == len(wave))
        earlier = replace(self._last_sure, at=self._last_sure.at - self._grid_first)
        upstrokes = find_upstrokes(slope, signs, indices, earlier)
        self._last_sure = replace(upstrokes.last_sure, at=upstrokes.last_sure.at + self._grid_first)
        pulses = self._describe(upstrokes, locate(wave, slope, upstrokes, self.model))
        if not self._screen:
            return pulses
        faults = faults_at(upstrokes, self._grid, wave, self._grid_first)
        self._left_out.update(fault for fault in faults if fault)
        return [pulse for pulse, fault in zip(pulses, faults, strict=True) if not fault]

    def _describe(self, upstrokes: Upstrokes, landmarks: Landmarks) -> list[Pulse]:
        """Turn arrays of indices into the kept grid into pulses with times in seconds."""
        indices = np.array([landmarks.onset, landmarks.peak, landmarks.notch])
        times_s = (indices + self._grid_first) / FS + self._run_start / self.fs
        length = np.where(upstrokes.length, upstrokes.length, np.nan)
        timings = (landmarks.notch - landmarks.onset) / length
        rows = np.round([*times_s, landmarks.height, timings], _DECIMALS).T.tolist()
        pulses = []
        for row, is_good in zip(rows, upstrokes.good, strict=True):
            onset_s, peak_s, notch_s, height, timing = row
            quality = "good" if is_good else "poor"
            pulses.append(Pulse(onset_s, peak_s, _or_none(notch_s), _or_none(height), _or_none(timing), quality))
        return pulses

    def _signs_of(self, wave: np.ndarray, final: bool) -> np.ndarray:
        """Return the polarity, 1 or -1, at each sample of the kept grid. A vote's outcome holds until the next."""
        if self._fixed_sign:
            return np.full(len(wave), self._fixed_sign)
        self._take_votes(wave, final)
        vote_numbers = (self._grid_first + np.arange(len(wave))) // VOTE_STEP
        first_kept_vote = self._vote_count - len(self._recent_signs)
        return np.take(self._recent_signs or [1], vote_numbers - first_kept_vote, mode="clip")

    def _take_votes(self, wave: np.ndarray, final: bool) -> None:
        """Take each vote on the polarity once, as soon as all that it looks at is known.

        Each second of the wave votes: above 0 if it looks upright. The sign of the votes' fading sum is the polarity.
        """
        margin = 0 if final else samples(CONTEXT_S) + _KERNEL_REACH
        known_end = self._grid_first + len(wave) - margin
        centres = np.arange(self._vote_count * VOTE_STEP, known_end, VOTE_STEP)
        for vote in votes(wave, centres - self._grid_first).tolist():
            self._tally = VOTE_MEMORY * self._tally + vote
            self._recent_signs.append(-1 if self._tally < 0 else 1)
        self._vote_count += len(centres)
        needed = len(wave) // VOTE_STEP + 2  # with a part of a step at either end
        self._recent_signs = self._recent_signs[-needed:]


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value
