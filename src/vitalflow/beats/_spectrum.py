"""Estimate the spectrum of normal intervals by Welch's method. NaN marks an interval that is left out."""

from typing import NamedTuple

import numpy as np

GRID_HZ = 4
WINDOW_S = 300
LEAST_FILLED = 0.9  # of a window's time, by normal intervals; a bridge across the rest has no breathing in it
_PADDING = 8  # so many points of the spectrum to each that a window resolves, which places a band's edges finely
_SPLINE_ROUNDS = 24  # each at least halves the error


class Spectrum(NamedTuple):
    frequencies_hz: np.ndarray
    ms2_per_hz: np.ndarray
    used_share: float  # of the windows

    def power_ms2(self, low_hz: float, high_hz: float) -> float:
        step_hz = self.frequencies_hz[1]
        return float(self.ms2_per_hz[self._within(low_hz, high_hz)].sum() * step_hz)

    def peak_hz(self, low_hz: float, high_hz: float) -> float:
        within = self._within(low_hz, high_hz)
        return float(self.frequencies_hz[within][self.ms2_per_hz[within].argmax()])

    def _within(self, low_hz: float, high_hz: float) -> np.ndarray:
        return (self.frequencies_hz >= low_hz) & (self.frequencies_hz < high_hz)


def spectrum_of(ends_s: np.ndarray, normal_ms: np.ndarray) -> Spectrum | None:
    """Average the windows that normal intervals nearly fill, or return None if none is.

    `ends_s` are the times of the beats that end the intervals.
    """
    is_normal = np.isfinite(normal_ms)
    times_s = ends_s[is_normal]
    intervals_ms = normal_ms[is_normal]
    grid_s = np.arange(times_s[0], times_s[-1], 1 / GRID_HZ)
    length = min(WINDOW_S * GRID_HZ, len(grid_s))
    count = int(np.ceil((len(grid_s) - length) / (length / 2))) + 1  # they overlap by half or more, and reach both ends
    starts = np.linspace(0, len(grid_s) - length, count).round().astype(int)

    filled_so_far_s = np.cumsum(intervals_ms) / 1000
    filled_s = np.diff(np.interp(grid_s[np.array([starts, starts + length - 1])], times_s, filled_so_far_s), axis=0)[0]
    used = starts[filled_s >= LEAST_FILLED * (length - 1) / GRID_HZ]
    if not len(used):
        return None

    mean_interval_s = intervals_ms.mean() / 1000
    even_ms = _spline(*_with_gaps_bridged(times_s, intervals_ms), grid_s)
    windows = _less_their_lines(even_ms[used[:, None] + np.arange(length)])
    taper = np.hanning(length + 1)[:-1]
    # Padding the mean autocorrelation once gives what padding every window would.
    powers = np.abs(np.fft.rfft(windows * taper, 2 * length)) ** 2
    lags = np.fft.irfft(powers.mean(axis=0))
    padded = np.insert(lags, length, np.zeros((_PADDING - 2) * length))
    density = 2 * np.fft.rfft(padded).real.clip(min=0) / (GRID_HZ * taper @ taper)
    frequencies_hz = np.fft.rfftfreq(len(padded), 1 / GRID_HZ)
    return Spectrum(frequencies_hz, density / _spline_gain(frequencies_hz * mean_interval_s) ** 2, len(used) / count)


def _with_gaps_bridged(times_s: np.ndarray, intervals_ms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Put points along a straight line into each gap of several beats, across which a spline would swing widely."""
    step_s = np.median(intervals_ms) / 1000
    lost_s = np.diff(times_s) - intervals_ms[1:] / 1000
    added = [
        np.arange(times_s[gap], times_s[gap + 1] - step_s / 2, step_s) for gap in np.flatnonzero(lost_s > 2 * step_s)
    ]
    all_s = np.unique(np.concatenate([times_s, *added]))
    return all_s, np.interp(all_s, times_s, intervals_ms)


def _spline(times_s: np.ndarray, values: np.ndarray, wanted_s: np.ndarray) -> np.ndarray:
    """Read a natural cubic spline. SciPy's takes longer to import than a short recording takes to analyse."""
    steps_s = np.diff(times_s)
    slopes = np.diff(values) / steps_s
    bends = np.zeros(len(values))
    for _ in range(_SPLINE_ROUNDS):
        of_neighbours = steps_s[:-1] * bends[:-2] + steps_s[1:] * bends[2:]
        bends[1:-1] = (6 * np.diff(slopes) - of_neighbours) / (2 * (steps_s[:-1] + steps_s[1:]))
    before = np.interp(wanted_s, times_s, np.arange(len(times_s))).astype(int).clip(max=len(steps_s) - 1)
    since_s = wanted_s - times_s[before]
    linear = slopes - steps_s * (2 * bends[:-1] + bends[1:]) / 6
    cubic = np.diff(bends) / (6 * steps_s)
    return values[before] + since_s * (linear[before] + since_s * (bends[before] / 2 + since_s * cubic[before]))


def _spline_gain(cycles_per_beat: np.ndarray) -> np.ndarray:
    """Return how much of a wave's height a cubic spline through the beats keeps, up to two beats a cycle."""
    cycles = cycles_per_beat.clip(max=0.5)
    gain = 3 * np.sinc(cycles) ** 4 / (2 + np.cos(2 * np.pi * cycles))
    # Beyond that lie only the spline's images of slower waves, which an infinite gain removes.
    return np.where(cycles_per_beat > cycles, np.inf, gain)


def _less_their_lines(rows: np.ndarray) -> np.ndarray:
    """Subtract from each row the straight line that fits it best."""
    ramp = np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2
    slopes = rows @ ramp / (ramp @ ramp)
    return rows - rows.mean(axis=1, keepdims=True) - slopes[:, None] * ramp
