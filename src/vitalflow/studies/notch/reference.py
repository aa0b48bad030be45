"""The three strategies of Boschetti and Mogni (2019), with every constant in seconds.

Two find each pulse's onset as a high maximum of the *curvature*, the second derivative of the wave at 100 Hz, and its
notch as a lower one. The third is a perceptron that sees each pulse stretched to one length.
"""

import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from vitalflow.studies.notch.default import on_grid
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.upstrokes import FS, samples

STEP_S = 0.075  # of the second derivative: the paper's 3 samples, at 32 to a pulse of 0.8 s
# The paper gives only ranges for these three.
ALPHA = 0.7  # an onset must reach this share of the recent onsets' curvature
BETA = 1.5  # and is due within this many times the recent pulses' length
MEMORY = 5  # so many pulses are recent
FIRST_LOOK_S = 2.0  # before any pulse is known: gives the first threshold, and stands in for their length
SHORTEST_PULSE_S = 0.3
DELTA_SHARE = 0.7  # the fixed delta, as a share of the highest curvature
PULSE_POINTS = 50  # the perceptron's inputs


def second_derivative(wave: np.ndarray) -> np.ndarray:
    """Return the second difference of a 100 Hz wave over steps of STEP_S."""
    step = samples(STEP_S)
    padded = np.pad(wave, step, mode="edge")
    return padded[2 * step :] - 2 * wave + padded[: -2 * step]


def adaptive_onsets(curvature: np.ndarray) -> list[int]:
    """Find the samples of the onsets, as maxima of the curvature above a threshold that follows the recent ones.

    The threshold is lowered where a pulse would otherwise be BETA times too long.
    """
    maxima, _ = find_peaks(curvature, distance=samples(SHORTEST_PULSE_S))
    heights = [curvature[: samples(FIRST_LOOK_S)].max()]
    onsets: list[int] = []
    next_maximum = 0
    while next_maximum < len(maxima):
        due = int(np.searchsorted(maxima, _latest_next_onset(onsets), "right"))
        candidates = maxima[next_maximum : max(due, next_maximum + 1)]
        threshold = min(ALPHA * np.mean(heights[-MEMORY:]), curvature[candidates].max())
        first_above = int(np.argmax(curvature[candidates] >= threshold))
        onset = int(candidates[first_above])
        onsets.append(onset)
        heights.append(curvature[onset])
        next_maximum += first_above + 1
    return onsets


def _latest_next_onset(onsets: list[int]) -> float:
    """Return the sample by which the onset after these is due."""
    last_onset = onsets[-1] if onsets else 0
    recent_lengths = np.diff(onsets[-MEMORY - 1 :])
    usual_length = recent_lengths.mean() if len(recent_lengths) else samples(FIRST_LOOK_S)
    return last_onset + BETA * usual_length


def fixed_delta_onsets(curvature: np.ndarray) -> list[int]:
    """Find the samples of the onsets by the PeakDetect algorithm.

    A maximum counts once the curvature has fallen from it by delta, and the next only after a rise by delta.
    """
    delta = DELTA_SHARE * curvature.max()
    onsets = []
    direction = 1  # 1 while it seeks a maximum, and -1 while it seeks a minimum
    extreme = 0  # the sample of the best one so far
    for index, value in enumerate(curvature):
        beyond_extreme = direction * (value - curvature[extreme])
        if beyond_extreme > 0:
            extreme = index
        elif -beyond_extreme > delta:
            if direction > 0:
                onsets.append(extreme)
            extreme = index
            direction = -direction
    return onsets


def curvature_pulses(
    wave: np.ndarray, fs: float, find_onsets: Callable[[np.ndarray], list[int]]
) -> list[tuple[float, float | None]]:
    """Return each pulse's onset and notch in seconds, with the onsets from one of the two finders above.

    The notch is the highest maximum of the curvature inside the pulse, or None if it has none.
    """
    curvature = second_derivative(on_grid(wave, fs, 0, 0))
    margin = samples(STEP_S)
    pulses = []
    for onset, end in pairwise([*find_onsets(curvature), len(curvature)]):
        first = onset + margin
        inside = curvature[first : max(end - margin, 0)]
        maxima, _ = find_peaks(inside)
        notch_s = None
        if len(maxima):
            highest = maxima[inside[maxima].argmax()]
            notch_s = (first + highest) / FS
        pulses.append((onset / FS, notch_s))
    return pulses


def _normalized(pulse: MarkedPulse) -> np.ndarray:
    """Stretch a pulse from its marked onset to its end over PULSE_POINTS, and scale it from 0 to 1."""
    grid = on_grid(pulse.samples, pulse.fs, 0, 0)
    positions = np.linspace(pulse.onset_s, pulse.end_s, PULSE_POINTS) * FS
    points = np.interp(positions, np.arange(len(grid)), grid)
    return (points - points.min()) / (np.ptp(points) or 1)


def fit_perceptron(pulses: list[MarkedPulse], seed: int) -> Any:
    """Train a scikit-learn network to say at what share of its length a pulse has its notch."""
    from sklearn.neural_network import MLPRegressor

    marked = [pulse for pulse in pulses if np.isfinite(pulse.notch_s)]
    shares = [(pulse.notch_s - pulse.onset_s) / (pulse.end_s - pulse.onset_s) for pulse in marked]
    network = MLPRegressor(
        hidden_layer_sizes=(10,), activation="logistic", solver="lbfgs", alpha=1e-3, max_iter=300, random_state=seed
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return network.fit([_normalized(pulse) for pulse in marked], shares)


def perceptron_notch(network: Any, pulse: MarkedPulse) -> float:
    """Predict a pulse's notch in seconds. This uses the marked onset and end, which the other methods have to find."""
    share = float(network.predict([_normalized(pulse)])[0])
    return pulse.onset_s + share * (pulse.end_s - pulse.onset_s)
