"""The network's input and the reference's features, for beats at known times."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.studies.rhythm import frontend
from vitalflow.studies.rhythm.model import OTHER, SINUS, RhythmModel
from vitalflow.studies.rhythm.reference import FEATURES, interval_features


def samples_of(beats_s, seconds):
    return frontend.to_samples(ecg_from_beats(np.array(beats_s), 100 * seconds, 100), 100)


def test_each_sample_carries_its_beat_interval_and_the_change_from_the_one_before():
    beats_s = [0.5, 1.3, 2.1, 3.3, 3.9, 4.7, 5.5, 6.3, 7.1, 7.9, 8.7]
    segments = np.array([samples_of(beats_s, 10)] * 2)  # twice, since nothing may pass from one to the next
    levels, is_beat = frontend.network_input(segments)
    assert np.flatnonzero(is_beat[1]) / 100 == pytest.approx(beats_s, abs=0.015)  # to a sample
    expected = {
        20: [0, 0],  # before the first beat
        90: [0, 0],  # the usual 0.8 s, with no interval before it
        270: [51, 102],  # 1.2 s: 256 * (120 - 80) / 200, and 512 times the same
        360: [-36, -127],  # 0.6 s: 256 * (60 - 80) / 140, and 512 * (60 - 120) / 180, which int8 cannot hold
        950: [0, 0],  # after the last beat
    }
    assert {sample: levels[1, sample, 1:].tolist() for sample in expected} == expected
    assert np.array_equal(levels[0], levels[1])


def test_the_ecg_is_turned_upright_and_its_qrs_companded_to_one_level():
    upright = samples_of(np.arange(0.5, 10, 0.8), 10)
    levels = frontend.ecg_levels(np.array([upright, -upright // 7]))
    assert levels[:, 450].tolist() == [round(32 * np.arcsinh(1024 / 256))] * 2


@pytest.mark.parametrize(("divisor", "is_silent"), [(1, False), (5, False), (7, True)])
def test_a_segment_six_times_fainter_than_another_is_silent_and_rules_out_sinus(divisor, is_silent):
    steady = samples_of(np.arange(0.5, 30, 1.0), 30)
    fading = np.r_[steady[:2000], steady[2000:] // divisor]
    assert frontend.has_silent_segment(frontend.cut_segments(fading)) == is_silent

    released = RhythmModel.load()
    always_sinus = replace(released, weights=0 * released.weights, biases=np.array([1, 0, 0, 0], np.int32))
    with mock.patch.object(frontend, "filtered", wraps=frontend.filtered) as filtered:
        readings = always_sinus.read([steady[:1000] // 50, fading, steady])
    assert [reading.rhythm for reading in readings] == [SINUS, OTHER if is_silent else SINUS, SINUS]
    assert filtered.call_count == 1


def test_the_references_features_of_alternating_intervals():
    intervals_s = [0.6, 1.0] * 10
    features = interval_features(samples_of(np.cumsum([0.7, *intervals_s]), 18))
    rates_and_lengths = [75, 75, 1.0, 20, 16 / 18]
    relative_percentiles = [0.75] * 3 + [1.25] * 3
    change_percentiles = [0.5] * 4
    irregularity = [0.25, 0.5, 1, 1, 0, np.log(2), 0.5]
    expected = [*rates_and_lengths, *relative_percentiles, *change_percentiles, *irregularity]
    assert features == pytest.approx(expected, rel=0.01, abs=0.01)
    assert np.isnan(interval_features(np.zeros(1000))).tolist() == [True] * FEATURES
