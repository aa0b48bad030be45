import json

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly
from sleepecg import get_toy_ecg

from vitalflow.beats._beat_network import Layer
from vitalflow.beats._labeller import Labeller
from vitalflow.beats._labelling import with_labels, with_labels_by_timing
from vitalflow.beats._patterns import Span, bigeminy_of, rows_of, runs_of
from vitalflow.beats._timing_features import log_ratio
from vitalflow.beats.analyse import find_beats
from vitalflow.beats.found import Beats
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.errors import InputError
from vitalflow.recordings import Channel
from vitalflow.resources import MODELS
from vitalflow.studies.ectopy.simulate import _Heart, _simulate_holter


def beats_at(times_s, duration_s):
    return Beats.of(np.asarray(times_s, float), np.ones(len(times_s), bool), duration_s)


@pytest.fixture(scope="module")
def toy():
    ecg, fs = get_toy_ecg()
    return ecg, fs, find_beats(ecg, fs)


@pytest.mark.parametrize(
    ("record", "symbol", "label"), [("119", "V", "V"), ("119", "N", "N"), ("208", "V", "V"), ("100", "A", "S")]
)
def test_labels_are_the_cardiologists(real_files, record, symbol, label):
    [header] = [path for path in real_files("mitdb") if path.name == f"{record}.hea"]
    path = str(header.with_suffix(""))
    marks = wfdb.rdann(path, "atr")
    beats = find_beats(wfdb.rdrecord(path, channels=[0]).p_signal[:, 0], 360)
    marked_s = marks.sample[np.array(marks.symbol) == symbol] / 360
    nearest = np.abs(beats.r_peaks_s - marked_s[:, None]).argmin(axis=1)
    assert np.mean(beats.labels[nearest] == label) > 0.85


def test_real_flutter_is_named_and_its_waves_are_no_beats(real_files, caplog):
    path = real_files("mitdb", "207")[0].with_suffix("")
    marks = wfdb.rdann(str(path), "atr")
    waves_s = marks.sample[np.array(marks.symbol) == "!"] / 360
    beats = find_beats(wfdb.rdrecord(str(path), channels=[0]).p_signal[:, 0], 360)
    assert np.mean(np.searchsorted(np.ravel(beats.flutter_s), waves_s) % 2) > 0.8
    assert beats.between(1560, 1620).heart_rate_bpm is None
    assert "flutter or fibrillation of the ventricles" in caplog.text


def test_gain_offset_and_sign_change_no_label(toy):
    ecg, fs, beats = toy
    assert {"N", "V"} <= set(beats.labels)
    changed = with_labels(Channel.from_array(5e4 - 1e3 * ecg, fs), beats)
    assert np.array_equal(changed.labels, beats.labels)


@pytest.mark.parametrize("rate", [100, 128, 250, 1000])
def test_the_sampling_rate_changes_few_labels(toy, rate):
    ecg, fs, beats = toy
    changed = with_labels(Channel.from_array(resample_poly(ecg, rate, fs), rate), beats)
    assert np.mean(changed.labels == beats.labels) > 0.97


def test_a_gap_and_a_wild_sample_change_no_label_far_from_them(toy):
    ecg, fs, beats = toy
    spoiled = ecg.copy()
    spoiled[100 * fs : 103 * fs] = np.nan
    spoiled[102 * fs] = 1e30
    changed = with_labels(Channel.from_array(spoiled, fs), beats)
    is_far = np.abs(beats.r_peaks_s - 101) > 30
    assert np.mean(changed.labels[is_far] == beats.labels[is_far]) > 0.98


@pytest.mark.parametrize("seed", range(4))
def test_extra_beats_are_labelled_across_blocks_and_by_timing_alone(seed):
    holter = _simulate_holter(np.random.default_rng(seed), _Heart("NNNNNNANNNNNNNV"), 620, 128)
    beats = beats_at(holter.beats_s, 620)
    labels = with_labels(Channel.from_array(holter.leads[:, 0], 128), beats).labels
    expected = np.where(holter.symbols == "A", "S", holter.symbols)
    for label in "NSV":
        assert np.mean(labels[expected == label] == label) > 0.95
    by_timing = with_labels_by_timing(beats).labels
    assert np.mean(by_timing == np.where(expected == "N", "N", "Q")) > 0.98


@pytest.mark.parametrize("bpm", [40, 60, 75, 100, 120, 150])
@pytest.mark.parametrize("noise_mv", [0, 0.003])
def test_a_patient_simulators_even_rhythm_is_neither_paced_nor_ventricular(rng, bpm, noise_mv):
    ecg = ecg_from_beats(np.arange(0.5, 29.5, 60 / bpm), 30 * 250, 250)
    beats = find_beats(ecg + rng.normal(0, noise_mv, len(ecg)), 250)
    assert set(beats.labels) == {"N"}
    assert not beats.is_paced.any()


@pytest.mark.parametrize("times_s", [[], [1.0], [1.0, 2.0]])
def test_too_few_beats_are_unsure(toy, times_s):
    ecg, fs, _ = toy
    beats = beats_at(times_s, 300)
    for labelled in (with_labels(Channel.from_array(ecg, fs), beats), with_labels_by_timing(beats)):
        assert labelled.labels.tolist() == ["Q"] * len(times_s)


@pytest.mark.parametrize("apart", [0, 1, 8])
def test_a_layer_in_floats_equals_one_in_whole_numbers_at_the_extremes(rng, apart):
    inputs = rng.choice([0, 254, 255], (6, 72))
    weights = rng.choice([-127, 127, 126], (5, 72 * (3 if apart else 1)), p=[0.05, 0.9, 0.05]).astype(np.int8)
    layer = Layer(weights, rng.integers(-(2**23), 2**23, 5).astype(np.int32), np.arange(5, dtype=np.int32), apart)
    padded = np.pad(inputs, ((apart, apart), (0, 0)))
    seen = np.hstack([padded[: len(inputs)], inputs, padded[2 * apart :]]) if apart else inputs
    assert np.array_equal(
        layer.run(inputs.astype(np.float32)), (seen @ weights.T.astype(int) + layer.biases) >> layer.shifts
    )


def test_the_logarithm_is_within_three_steps_of_the_true_one():
    values = np.unique(np.geomspace(1, 2**23, 2000).astype(int))
    assert np.abs(log_ratio(values, 0) - 16 * np.log2(values + 1)).max() < 3


def test_the_released_networks_fit_24_kb_and_survive_saving(tmp_path):
    released = Labeller.load()
    assert (released.data, released.weight_bytes <= 24_000) == ("real", True)
    released.save(tmp_path / "model.json")
    assert (tmp_path / "model.json").read_bytes() == (MODELS / "ectopy/model.json").read_bytes()


@pytest.mark.parametrize(
    ("change", "message"),
    [({"study": "rhythm"}, "holds no model"), ({"by_timing": []}, "damaged"), ({"format_version": 2}, "version")],
)
def test_a_wrong_model_is_refused(tmp_path, change, message):
    stored = json.loads((MODELS / "ectopy/model.json").read_text())
    (tmp_path / "model.json").write_text(json.dumps(stored | change))
    with pytest.raises(InputError, match=message):
        Labeller.load(tmp_path)


def test_rows_runs_and_bigeminy_end_at_a_gap():
    labels = np.array(list("VNVNVNNVVVVNVNVNV"))
    intervals_s = np.ones(len(labels) - 1)
    intervals_s[[7, 13]] = np.nan
    beats = Beats(np.arange(len(labels)), 60, intervals_s=intervals_s, labels=labels)
    assert [row.beats for row in rows_of(beats, "V")] == [1, 1, 1, 1, 3, 1, 1, 1]
    assert runs_of(beats, "V") == [Span(8, 10)]
    assert bigeminy_of(beats, "V") == [Span(0, 4)]
