from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from sklearn.metrics import roc_auc_score

from tests.support import ROOT
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.studies.ecg.reference import fit_reference


@pytest.fixture
def windows(rng):
    abnormal = np.arange(300) % 2 == 1
    training = np.arange(300) < 240
    signal = np.array([1000 * simulate_ecg(rng, code="CLBBB" if sick else "NORM") for sick in abnormal])[..., None]
    return SimpleNamespace(signal=signal, abnormal=abnormal, training=training, validation=~training)


def validation_auc(windows, probability):
    return roc_auc_score(windows.abnormal[windows.validation], probability[windows.validation])


@pytest.mark.slow
def test_ecg_tcn_learns_from_10_s_of_one_lead(windows):
    fit = fit_reference(windows, windows.validation, np.ones(300), epochs=10, seed=0)
    assert validation_auc(windows, fit["probability"]) > 0.75
    assert np.isnan(fit["probability"]).tolist() == windows.training.tolist()
    assert "converged" not in fit


@pytest.mark.slow
def test_training_on_keeps_the_best_epoch(windows):
    fit = fit_reference(windows, windows.validation, np.ones(300), epochs=1, seed=0, max_epochs=10)
    after_one_epoch = validation_auc(windows, fit["probability"])
    assert validation_auc(windows, fit["converged"]) > max(after_one_epoch, 0.75)
    assert 1 < fit["best_and_last_epoch"][0] <= fit["best_and_last_epoch"][1] <= 10


def test_the_release_reaches_the_papers_weights_with_equal_training():
    settings = yaml.safe_load((ROOT / "config/full.yaml").read_text())["ecg"]["reference"]
    assert settings["weight_factor"] ** settings["iterations"] == pytest.approx(1.001**1000, rel=0.01)
    assert settings["loop_epochs"] == settings["epochs"]
