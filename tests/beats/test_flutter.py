"""The released detector of ventricular flutter, against vfdb's marks and signals that are built to have an answer."""

import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from vitalflow import InputError
from vitalflow.beats._flutter import FILE_NAME, FlutterModel, find_flutter
from vitalflow.beats._flutter_features import FEATURES, SEGMENT_SAMPLES, as_int16, flutter_features
from vitalflow.datasets.simulate.heartbeats import WAVES, ecg_from_beats, simulate_ecg
from vitalflow.files import read_json, write_json
from vitalflow.recordings import Channel, open_recording
from vitalflow.resources import MODELS

FS = 250
TIME_S = np.arange(30 * FS) / FS


def found_in(ecg, fs=FS):
    return find_flutter(Channel.from_array(ecg, fs))


def is_sure_at(found, times_s):
    return np.array([any(f.is_sure and f.start_s <= time_s < f.end_s for f in found) for time_s in times_s])


def flutter_wave(seconds, fs=FS):
    phase = 2 * np.pi * 4.3 * np.arange(round(seconds * fs)) / fs
    return np.sin(phase) + 0.15 * np.sin(2 * phase + 1)


@pytest.fixture(scope="module")
def marked(real_files):
    """The first lead of record 422, which is a tested one, and the rhythm that is marked in each second."""
    [header] = [path for path in real_files("vfdb") if path.name == "422.hea"]
    marks = wfdb.rdann(str(header.with_suffix("")), "atr")
    ecg = open_recording(header).channels[0].read()
    notes = np.array([note.rstrip("\0") for note in marks.aux_note])
    return ecg, notes[np.maximum(np.searchsorted(marks.sample, np.arange(0, len(ecg), FS)) - 1, 0)]


def test_marked_fibrillation_is_found_and_marked_sinus_rhythm_is_not(marked):
    ecg, notes = marked
    is_sure = is_sure_at(found_in(ecg), np.arange(len(notes)))
    assert is_sure[notes == "(VFIB"].mean() > 0.75
    assert is_sure[notes == "(N"].mean() < 0.01


@pytest.mark.parametrize("fs", [50, 128, 360, 1000])
def test_gain_sign_and_offset_change_nothing_and_the_rate_little(marked, fs):
    ecg, notes = marked
    first = np.argmax(notes == "(VFIB")
    part = ecg[(first - 60) * FS : (first + 60) * FS]
    found = found_in(part)
    assert found_in(-1024 * part + 512) == found != []
    at_other_rate = found_in(signal.resample_poly(part, fs, FS), fs)
    assert np.mean(is_sure_at(at_other_rate, range(120)) == is_sure_at(found, range(120))) > 0.85


def test_real_noise_is_not_named_alone_or_on_an_ecg(real_files, rng):
    ecg = simulate_ecg(rng, 300, 360)
    headers = [path for path in real_files("nstdb") if path.suffix == ".hea"]
    assert len(headers) == 3
    for header in headers:
        noise = open_recording(header).channels[0].read()[-len(ecg) :]
        for samples in (noise, ecg + 0.3 * noise, ecg + 2 * noise):
            assert not any(found.is_sure for found in found_in(samples, 360))


@pytest.mark.parametrize("start_s", [20, 590])  # the second crosses from one block to the next
def test_an_episode_is_timed_to_two_seconds(rng, start_s):
    ecg = simulate_ecg(rng, start_s + 40, 100)
    ecg[start_s * 100 : (start_s + 20) * 100] = flutter_wave(20, 100)
    [found] = [found for found in found_in(ecg, 100) if found.is_sure]
    assert (found.start_s, found.end_s) == pytest.approx((start_s, start_s + 20), abs=2)


@pytest.mark.parametrize("hz", [2.7, 4.3, 6])
def test_running_brushing_and_tremor_are_not_named_while_the_beats_go_on(rng, hz):
    shaken = simulate_ecg(rng, 30, FS) + 0.5 * np.sin(2 * np.pi * hz * TIME_S)
    assert not any(found.is_sure for found in found_in(shaken))


def test_a_racing_narrow_rhythm_and_other_signals_are_nothing(rng):
    racing = ecg_from_beats(np.arange(0, 30, 60 / 220), len(TIME_S), FS, WAVES * [0.6, 0.8, 1])
    hum = np.sin(2 * np.pi * 50 * TIME_S)
    for samples in (racing, hum, signal.square(2 * np.pi * 4 * TIME_S), rng.normal(size=len(TIME_S)), 0 * TIME_S):
        assert found_in(samples) == []


@pytest.mark.parametrize("filling", [np.nan, 0])
def test_a_gap_or_a_flat_line_is_left_out_and_hides_nothing_beside_it(filling):
    wave = flutter_wave(60)
    wave[20 * FS : 40 * FS] = filling
    found = found_in(wave)
    assert is_sure_at(found, [0, 15, 21, 30, 39, 45, 59.9]).tolist() == [True, True, False, False, False, True, True]


@settings(max_examples=30)
@given(seconds=st.floats(0, 12), fs=st.floats(50, 600), gap=st.floats(0, 1), gain=st.sampled_from([1e-30, 1, 1e30]))
def test_any_length_and_rate_give_ordered_stretches_within_the_recording(seconds, fs, gap, gain):
    wave = gain * flutter_wave(seconds, fs)
    wave[: int(gap**4 * len(wave))] = np.nan
    edges_s = [0, *(edge for found in found_in(wave, fs) for edge in found[:2]), len(wave) / fs]
    assert edges_s == sorted(edges_s)


def test_the_features_ignore_polarity_and_fit_in_int8_at_the_extremes(rng):
    spike = np.eye(1, SEGMENT_SAMPLES, 200)[0]
    segments = as_int16(np.array([flutter_wave(4, 100), simulate_ecg(rng, 4), spike, (-1.0) ** np.arange(400)]))
    features = flutter_features(segments)
    assert features.shape == (4, FEATURES)
    assert features.min() >= 0
    assert flutter_features(-segments)[:2] == pytest.approx(features[:2], abs=1)


def test_the_released_model_is_small_and_no_features_overflow_it():
    model = FlutterModel.load()
    largest_hidden = 127 * np.abs(model.hidden_weights.astype(int)).sum(axis=0) + np.abs(model.hidden_biases)
    assert largest_hidden @ np.abs(model.weights.astype(int)) + abs(model.bias) < 2**31
    assert model.size_bytes < 2048
    assert model.data == "real"


@pytest.mark.parametrize("change", [{"weights": [1]}, {"weights": "x"}, {"per_step": 0}, {"format_version": 2}])
def test_a_damaged_model_is_refused_by_name(tmp_path, change):
    write_json(tmp_path / FILE_NAME, read_json(MODELS / "ectopy" / FILE_NAME) | change)
    with pytest.raises(InputError, match=FILE_NAME):
        FlutterModel.load(tmp_path)
