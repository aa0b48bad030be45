"""The three strategies of Boschetti and Mogni (2019), with every constant in seconds."""

import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from vitalflow.studies.notch.default import on_grid
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.upstrokes import FS, samples

STEP_S = 0.075  # 3 samples at 32 to a pulse of 0.8 s
# The paper gives only ranges for these three.
ALPHA = 0.7
BETA = 1.5
MEMORY = 5
FIRST_LOOK_S = 2.0
SHORTEST_PULSE_S = 0.3
DELTA_SHARE = 0.7
PULSE_POINTS = 50


def second_derivative(wave: np.ndarray) -> np.ndarray:
    step = samples(STEP_S)
    padded = np.pad(wave, step, mode="edge")
    return padded[2 * step :] - 2 * wave + padded[: -2 * step]


def adaptive_onsets(curvature: np.ndarray) -> list[int]:
    """Maxima above alpha times the recent ones; alpha is lowered while that would make a pulse beta times too long."""
    maxima = find_peaks(curvature, distance=samples(SHORTEST_PULSE_S))[0]
    heights, onsets, position = [curvature[: samples(FIRST_LOOK_S)].max()], list[int](), 0
    while position < len(maxima):
        usual = np.diff(onsets[-MEMORY - 1 :]).mean() if len(onsets) > 1 else samples(FIRST_LOOK_S)
        end = max(int(np.searchsorted(maxima, (onsets[-1] if onsets else 0) + BETA * usual, "right")), position + 1)
        window = curvature[maxima[position:end]]
        threshold = min(ALPHA * np.mean(heights[-MEMORY:]), window.max())
        position += int(np.argmax(window >= threshold)) + 1
        onsets.append(int(maxima[position - 1]))
        heights.append(curvature[onsets[-1]])
    return onsets


def fixed_delta_onsets(curvature: np.ndarray) -> list[int]:
    """PeakDetect: a maximum counts once the curve has fallen by delta, and the next only after a rise by delta."""
    delta, onsets, best, direction = DELTA_SHARE * curvature.max(), [], 0, 1
    for index, value in enumerate(curvature):
        if direction * (value - curvature[best]) > 0:
            best = index
        elif direction * (curvature[best] - value) > delta:
            onsets += [best] * (direction > 0)
            best, direction = index, -direction
    return onsets


def curvature_pulses(
    wave: np.ndarray, fs: float, find_onsets: Callable[[np.ndarray], list[int]]
) -> list[tuple[float, float | None]]:
    """(onset, notch) in seconds. The notch is the highest maximum of the second derivative inside the pulse."""
    curvature, margin = second_derivative(on_grid(wave, fs, 0, 0)), samples(STEP_S)
    onsets, pulses = find_onsets(curvature), []
    for start, stop in pairwise([*onsets, len(curvature)]):
        inside = start + margin + find_peaks(curvature[start + margin : max(stop - margin, 0)])[0]
        pulses.append((start / FS, inside[curvature[inside].argmax()] / FS if len(inside) else None))
    return pulses


def _normalized(pulse: MarkedPulse) -> np.ndarray:
    grid = on_grid(pulse.samples, pulse.fs, 0, 0)
    points = np.interp(np.linspace(pulse.onset_s, pulse.end_s, PULSE_POINTS) * FS, np.arange(len(grid)), grid)
    return (points - points.min()) / (np.ptp(points) or 1)


def fit_perceptron(pulses: list[MarkedPulse], seed: int) -> Any:
    from sklearn.neural_network import MLPRegressor

    marked = [pulse for pulse in pulses if np.isfinite(pulse.notch_s)]
    shares = [(pulse.notch_s - pulse.onset_s) / (pulse.end_s - pulse.onset_s) for pulse in marked]
    network = MLPRegressor(
        hidden_layer_sizes=(10,), activation="logistic", solver="lbfgs", alpha=1e-3, max_iter=300, random_state=seed
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return network.fit(list(map(_normalized, marked)), shares)


def perceptron_notch(network: Any, pulse: MarkedPulse) -> float:
    """It is given the marked onset and end, which the other methods have to find."""
    return pulse.onset_s + float(network.predict([_normalized(pulse)])[0]) * (pulse.end_s - pulse.onset_s)
