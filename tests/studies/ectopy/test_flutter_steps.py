"""Fitting and scoring the detector of ventricular flutter."""

import numpy as np
import pytest
import wfdb

from tests.typed import problems
from vitalflow.beats._flutter import STEPS, FlutterModel
from vitalflow.beats._flutter_features import FEATURES
from vitalflow.datasets.archive import simulated_archive
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.resources import MODELS
from vitalflow.studies.ectopy._flutter_data import FLUTTER, OTHER, UNKNOWN, Trace, read_noise, read_vfdb
from vitalflow.studies.ectopy._flutter_metrics import FlutterScores, read_flutter_scores
from vitalflow.studies.ectopy._flutter_scores import mixtures, score_flutter
from vitalflow.studies.ectopy._flutter_training import rounded
from vitalflow.studies.ectopy._steps.flutter_fit import fit_flutter
from vitalflow.studies.ectopy._steps.flutter_score import write_flutter_scores
from vitalflow.studies.ectopy.simulate import SIMULATORS


def simulated(folder, name):
    with simulated_archive(folder / f"{name}.zip", name, seed=0) as root:
        SIMULATORS[name](root, np.random.default_rng(0))
    return folder / f"{name}.zip"


def trace_of(person, lead, kinds=OTHER):
    return Trace(person, "made up", lead[:, None], np.broadcast_to(kinds, len(lead)))


def test_no_person_and_no_noise_is_both_trained_on_and_tested(tmp_path):
    vfdb = simulated(tmp_path, "vfdb")
    assert [trace.person for trace in read_vfdb(vfdb, is_tested=False)] == ["418", "418", "420"]
    assert [trace.person for trace in read_vfdb(vfdb, is_tested=True)] == ["421", "421", "423"]
    with simulated_archive(tmp_path / "nstdb.zip", "nstdb", seed=0) as root:
        wfdb.wrsamp("em", 100, ["mV"], ["noise"], np.arange(2000.0)[:, None], fmt=["16"], write_dir=str(root))
    [first], [second] = (read_noise(tmp_path / "nstdb.zip", is_tested) for is_tested in (False, True))
    assert first.leads.max() < second.leads.min()


def test_noise_counts_as_another_rhythm_only_away_from_a_ventricular_one(tmp_path):
    notes = ["(N", "(NOISE", "(N", "(VF\0", "(NOISE", "(NOISE", "(N"]
    with simulated_archive(tmp_path / "vfdb.zip", "vfdb", seed=0) as root:
        wfdb.wrsamp("418", 250, ["mV"], ["ECG"], np.arange(1750.0)[:, None], fmt=["16"], write_dir=str(root))
        wfdb.wrann("418", "atr", 250 * np.arange(7), ["+"] * 7, aux_note=notes, write_dir=str(root))
    [trace] = read_vfdb(tmp_path / "vfdb.zip", is_tested=False)
    assert trace.kinds[50::100].tolist() == [OTHER, OTHER, OTHER, FLUTTER, UNKNOWN, UNKNOWN, OTHER]


def test_the_rounded_network_follows_the_float_one(rng):
    features = rng.integers(0, 128, (500, FEATURES)).astype(np.int8)
    means = features.mean(axis=0)
    hidden_weights = rng.normal(0, 0.005, (FEATURES, 24))
    hidden_biases, weights = rng.normal(0, 0.3, (2, 24))
    log_odds = np.maximum((features - means) @ hidden_weights + hidden_biases, 0) @ weights + 0.7
    model = rounded(hidden_weights, hidden_biases, weights, 0.7, means, "simulated")
    assert model.evidence_of_features(features) / STEPS == pytest.approx(log_odds.clip(-4, 4), abs=0.15)


def test_a_mixture_has_the_stated_ratios(rng):
    ecg = np.tile(np.eye(1, 100, 50)[0], 80)  # a swing of 1
    [mixed] = mixtures([trace_of("a", ecg)], [trace_of("em", rng.normal(3, 7, len(ecg)))])
    noise_powers = (mixed.leads[:, 0] - ecg).reshape(4, -1).var(axis=1)
    assert 10 * np.log10(1 / 8 / noise_powers) == pytest.approx([12, 6, 0, -6], abs=0.5)


def test_the_scores_count_misses_and_false_alarms_by_the_window(rng):
    wave = np.sin(2 * np.pi * 4.3 * np.arange(6000) / 100)
    sinus = simulate_ecg(rng, 60)
    vfdb = [trace_of("found", wave, FLUTTER), trace_of("missed", sinus[:3000], FLUTTER), trace_of("right", sinus)]
    holters = [trace_of("false", wave[:3000]), trace_of("right", sinus), trace_of("not counted", wave, FLUTTER)]
    scores = score_flutter(FlutterModel.load(), vfdb, holters, [trace_of("ma", rng.normal(size=6000))], seed=0)
    assert (scores["named"]["count"], scores["named"]["of"]) == (2, 3)
    assert scores["false"]["vfdb"]["named_per_hour"]["value"] == 0
    assert scores["false"]["mitdb"]["hours"] == 90 / 3600
    assert scores["false"]["mitdb"]["named_per_hour"]["value"] == pytest.approx(1 / (90 / 3600))


def test_without_public_data_the_released_detector_is_kept(tmp_path):
    fit_flutter([], 0, tmp_path / "flutter.json")
    assert (tmp_path / "flutter.json").read_bytes() == (MODELS / "ectopy/flutter.json").read_bytes()


def test_a_copy_without_flutter_to_train_on_keeps_the_released_detector_and_says_so(tmp_path, monkeypatch, caplog):
    calm = Trace("425", "vfdb", np.zeros((1000, 2), np.float32), np.full(1000, OTHER))
    monkeypatch.setattr("vitalflow.studies.ectopy._steps.flutter_fit.read_vfdb", lambda *_, **__: [calm])
    fit_flutter(["vfdb.zip"], 0, tmp_path / "flutter.json")
    assert (tmp_path / "flutter.json").read_bytes() == (MODELS / "ectopy/flutter.json").read_bytes()
    assert "the released detector is kept" in caplog.text


@pytest.mark.slow
def test_a_detector_that_is_fitted_to_simulated_sets_finds_their_flutter(tmp_path):
    sources = [simulated(tmp_path, name) for name in ("vfdb", "mitdb", "svdb", "nstdb", "cinc2017")]
    fit_flutter(sources, 0, tmp_path / "flutter.json")
    write_flutter_scores(sources, tmp_path / "flutter.json", 0, tmp_path / "scores.json")
    scores = read_flutter_scores(tmp_path / "scores.json")
    assert problems(scores, FlutterScores) == []
    assert FlutterModel.load(tmp_path).data == "simulated"
    assert scores["named_or_unsure"]["value"] > 0.8
    assert scores["false"]["mitdb"]["named_per_hour"]["value"] == 0
