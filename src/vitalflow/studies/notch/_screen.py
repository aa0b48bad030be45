"""Tell where a wave that repeats is no pulse wave.

The detector asks only that upstrokes resemble each other and keep time, as those of an ECG or of flickering light do.
So the wave around them is judged here, in windows of 8 s that lie at fixed places and end before a stream must report
their pulses. Chunking therefore changes nothing.

Distances are in samples of the 100 Hz grid, and a function that takes `windows` gives a value for each row.
"""

from enum import Enum

import numpy as np

from vitalflow.dsp.periodicity import autocorrelation
from vitalflow.studies.notch.upstrokes import Upstrokes

# The pulses of each step are judged by the window that reaches so far before and after its start.
_STEP = 400
_BEFORE = 350
_AFTER = 450
_EDGE = 12  # the smoothing bends the wave this near to its ends
_SHORTEST_WINDOW = 220
_PIECE = 190  # a window is cut into pieces, each with a beat, so that one artefact does not decide
_FINE_KERNEL = np.exp(-0.5 * np.arange(-4, 5) ** 2) / np.sqrt(2 * np.pi)  # a Gaussian of 10 ms keeps a QRS complex
_NOISE_PEAK = 5  # times its median size: as far as noise or hum reaches in a piece
# Bends are measured against the steepest slope. Pulses stay below these limits, also fast or clipped ones.
_SPIKY = 0.8  # the sharpest bend of the finely smoothed wave, beyond the noise
_BURSTY = 0.3  # the same: with this much, a jagged wave is an ECG and not noise
_JAGGED = 0.37  # the sharpest bend of the smoothed wave
# A breath bends gently, and is about as steep over 200 ms as at its steepest.
_GENTLE = 0.12
_RISE_LAG = 20
_EVEN_RISE = 1.15
# A sine, a triangle or flicker falls just as it rises, so its changes over any of these lags have no skewness.
_SKEW_LAGS = (4, 10, 20, 30)
_SYMMETRIC = 0.05  # a high-pass filter can bring true pulses near to this
_REPEAT_LAG = 10  # the changes over this lag are correlated with themselves, at the lengths that a pulse can have
_PERIODS = (25, 250)
_LEAST_OVERLAP = 100
_REPEATING = 0.9
# A square wave or a capnogram stays near its lowest or its highest level.
_NEAR_LEVEL = 0.15  # of the range
_ON_LEVELS = 0.8  # of the time
_ON_EACH_LEVEL = 0.12
# A step into a rail, or out of one, has a dead stretch beside it.
_DEAD_FROM = 30
_DEAD_TO = 180
_DEAD_STRIDE = 4  # enough for a smoothed wave
_DEAD_RANGE = 0.03  # of the rise


class Fault(Enum):
    """Why a seeming pulse is none. The value goes on from "the signal"."""

    SPIKES = "has sharp spikes or steps, and looks like an ECG (`vitalflow beats` is for that)"
    NOISE = "is jagged, like noise or a poor ECG"
    MACHINE = "rises and falls alike, like hum, flickering light or a test signal"
    LEVELS = "switches between two levels, like a square wave, CO2 or a saturated sensor"
    BREATH = "is too slow for a pulse, and looks like breathing or a wrong sampling rate"
    STEP = "steps to or from a flat line, as when the sensor is off"


def faults_at(upstrokes: Upstrokes, grid: np.ndarray, wave: np.ndarray, first: int) -> list[Fault | None]:
    """Return for each upstroke why it is no pulse, or None.

    `wave` is the smoothed `grid`, and `first` the number of their first sample in the stream.
    """
    steps, step_of_pulse = np.unique((upstrokes.at + first) // _STEP, return_inverse=True)
    starts = np.maximum(steps * _STEP - first - _BEFORE, _EDGE)
    lengths = np.minimum(steps * _STEP - first + _AFTER, len(wave) - _EDGE) - starts
    fine = np.convolve(grid, _FINE_KERNEL, "same")
    by_step = np.full(len(steps), None)
    for length in set(lengths[lengths >= _SHORTEST_WINDOW].tolist()):  # only those at the ends differ
        positions = starts[lengths == length, None] + np.arange(length)
        by_step[lengths == length] = _judge(wave[positions], fine[positions])
    faults = by_step[step_of_pulse]
    poor = np.flatnonzero(~upstrokes.good & ~faults.astype(bool))
    faults[poor[_is_jagged_at(upstrokes.at[poor], wave)]] = Fault.NOISE
    faults[_is_a_step(upstrokes, wave)] = Fault.STEP
    return faults.tolist()


def _judge(windows: np.ndarray, fine_windows: np.ndarray) -> np.ndarray:
    """Return each window's Fault, or None."""
    steepest = _largest_in_pieces(_changes(windows, 1)[:, 1:])  # as many as the bends, for as many pieces
    fine_bends = _sizes_in_pieces(np.diff(fine_windows, 2))
    noise = _NOISE_PEAK * np.median(fine_bends, axis=2)
    spikiness = _in_most_pieces(fine_bends.max(axis=2) - noise, steepest)
    bend = _in_most_pieces(_largest_in_pieces(np.diff(windows, 2)), steepest)
    steepest_rise = _largest_in_pieces(_changes(windows, _RISE_LAG)) / _RISE_LAG
    rises_evenly = np.median(steepest, axis=1) < _EVEN_RISE * np.median(steepest_rise, axis=1)

    # Each overrules those above it.
    faults = np.full(len(windows), None)
    faults[(bend < _GENTLE) & rises_evenly] = Fault.BREATH
    faults[_is_mechanical(windows)] = Fault.MACHINE
    faults[bend > _JAGGED] = Fault.NOISE
    faults[spikiness > np.where(bend > _JAGGED, _BURSTY, _SPIKY)] = Fault.SPIKES
    faults[_has_two_levels(windows)] = Fault.LEVELS
    return faults


def _changes(windows: np.ndarray, lag: int) -> np.ndarray:
    """Return the changes over a lag, less their mean, which is the baseline's drift."""
    changes = windows[:, lag:] - windows[:, :-lag]
    return changes - changes.mean(axis=1, keepdims=True)


def _sizes_in_pieces(values: np.ndarray) -> np.ndarray:
    """Return the values without their signs, as (windows, pieces, samples)."""
    count = max(values.shape[1] // _PIECE, 1)
    size = values.shape[1] // count
    return np.abs(values[:, : count * size]).reshape(len(values), count, size)


def _largest_in_pieces(values: np.ndarray) -> np.ndarray:
    return _sizes_in_pieces(values).max(axis=2)


def _in_most_pieces(bends: np.ndarray, steepest: np.ndarray) -> np.ndarray:
    """Return the ratio that more than half of the pieces reach. A flat piece speaks for no pulse."""
    ratios = np.divide(bends, steepest, out=np.full(bends.shape, np.inf), where=steepest > 0)
    return np.sort(ratios, axis=1)[:, (ratios.shape[1] - 1) // 2]


def _is_mechanical(windows: np.ndarray) -> np.ndarray:
    """Tell whether a wave is symmetric, and repeats nearly exactly."""
    suspects = np.arange(len(windows))
    for lag in _SKEW_LAGS:
        skewness = _tapered_skewness(_changes(windows[suspects], lag))
        suspects = suspects[np.abs(skewness) < _SYMMETRIC]
    is_mechanical = np.zeros(len(windows), bool)
    is_mechanical[suspects] = _repetition(_changes(windows[suspects], _REPEAT_LAG)) > _REPEATING
    return is_mechanical


def _tapered_skewness(rows: np.ndarray) -> np.ndarray:
    """Return each row's skewness, with little weight on its ends, where a part of a cycle would add some."""
    weights = np.hanning(rows.shape[1])
    weights /= weights.sum()
    centred = rows - (rows * weights).sum(axis=1, keepdims=True)
    weighted_squares = centred * centred * weights
    variance = weighted_squares.sum(axis=1)
    return (weighted_squares * centred).sum(axis=1) / np.where(variance > 0, variance, 1) ** 1.5


def _repetition(rows: np.ndarray) -> np.ndarray:
    """Return each row's highest correlation with itself a pulse's length later."""
    length = rows.shape[1]
    shortest, longest = _PERIODS
    lags = np.arange(shortest, min(longest, length - _LEAST_OVERLAP))
    overlapping_share = 1 - lags / length
    return (autocorrelation(rows)[:, lags] / overlapping_share).max(axis=1)


def _has_two_levels(windows: np.ndarray) -> np.ndarray:
    """Tell whether a wave keeps switching between two levels. One step in the baseline of pulses does not count."""
    lowest = windows.min(axis=1, keepdims=True)
    highest = windows.max(axis=1, keepdims=True)
    near = _NEAR_LEVEL * (highest - lowest)
    low_share = (windows < lowest + near).mean(axis=1)
    high_share = (windows > highest - near).mean(axis=1)
    crossings = np.diff(windows > (lowest + highest) / 2).sum(axis=1)
    stays_on_levels = (low_share + high_share > _ON_LEVELS) & (np.minimum(low_share, high_share) > _ON_EACH_LEVEL)
    return stays_on_levels & (crossings > 2)


def _is_jagged_at(at: np.ndarray, wave: np.ndarray) -> np.ndarray:
    """Judge the piece around each of these samples alone. Where noise begins, a window still holds many pulses."""
    pieces = np.take(wave, at[:, None] + np.arange(_PIECE) - _PIECE // 2, mode="clip")
    is_whole = (at >= _PIECE // 2) & (at + _PIECE // 2 < len(wave))
    return is_whole & (np.abs(np.diff(pieces, 2)).max(axis=1) > _JAGGED * np.abs(_changes(pieces, 1)).max(axis=1))


def _is_a_step(upstrokes: Upstrokes, wave: np.ndarray) -> np.ndarray:
    """Tell for each upstroke whether the wave is dead after it, or for a poor one also before it or at it."""
    beside = np.arange(_DEAD_FROM, _DEAD_TO, _DEAD_STRIDE)

    def range_at(lags: np.ndarray) -> np.ndarray:
        return np.ptp(np.take(wave, upstrokes.at[:, None] + lags, mode="clip"), axis=1)

    rise = range_at(np.arange(-_DEAD_FROM, _DEAD_FROM, _DEAD_STRIDE))
    before = range_at(-beside)
    after = range_at(beside)
    is_dead_after = (after < _DEAD_RANGE * rise) & (upstrokes.at + _DEAD_TO < len(wave))
    is_dead_before = (before < _DEAD_RANGE * rise) & (upstrokes.at >= _DEAD_TO)
    is_dead_itself = rise < _DEAD_RANGE * np.maximum(before, after)  # dither only seems to rise, beside a step down
    return is_dead_after | (~upstrokes.good & (is_dead_before | is_dead_itself))
