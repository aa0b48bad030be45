"""The integer detector that the firmware repeats."""

import numpy as np
import pytest

from vitalflow.beats.compact import Pace, beat_marks, slope_energy, usual_peak


def marked(heights):
    """Return the beats that are found in 10 s with a spike of each height at its sample."""
    levels = np.zeros((1, 1000), np.int8)
    levels[0, list(heights)] = list(heights.values())
    return np.flatnonzero(beat_marks(levels)[0])


def test_the_energy_is_the_squared_slope_convolved_with_a_triangle(rng):
    signal = rng.integers(-128, 128, (2, 50))
    triangle = [1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1]
    for row, energy in zip(signal, slope_energy(signal), strict=True):
        slope = 2 * np.gradient(row)
        slope[[0, -1]] = 0
        assert energy.tolist() == np.convolve(slope**2, triangle, "same").tolist()


def test_neither_an_artefact_nor_a_pause_is_the_usual_peak():
    block_maxima = np.array([[10, 900, 12, 0, 11]])
    assert usual_peak(block_maxima.repeat(200, axis=1)).tolist() == [11]


@pytest.mark.parametrize(
    ("delay", "height", "is_beat"),
    [(50, 55, True), (50, 45, False), (30, 65, True), (30, 55, False), (15, 95, False)],
    ids=["small beat", "too small", "early beat", "T wave", "refractory"],
)
def test_a_spike_after_a_beat(delay, height, is_beat):
    # Energy goes with the square of the height: a beat needs half of the usual height, or 61% of a close neighbour's.
    beats = dict.fromkeys(range(50, 1000, 100), 100)
    expected = sorted([*beats, 450 + delay]) if is_beat else list(beats)
    assert marked(beats | {450 + delay: height}) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(
    ("beats", "findings"),
    [
        (range(0, 1000, 150), []),  # exactly 40 bpm
        (range(0, 1000, 151), ["too_slow"]),
        (range(0, 1000, 47), []),  # 128 bpm
        (range(0, 1000, 46), ["too_fast"]),
        (range(300, 1000, 80), []),
        (range(301, 1000, 80), ["pause"]),
        (range(0, 690, 80), ["pause"]),
        ([], ["too_slow", "pause"]),
    ],
)
def test_the_limits_of_a_normal_pace(beats, findings):
    pace = Pace.of(np.array(beats, int), 1000)
    assert [name for name, is_found in vars(pace).items() if is_found] == findings
    assert pace.is_alarming == bool(findings)
