from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from tests.support import ROOT
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.learn.metrics import auc
from vitalflow.studies.ecg.reference import fit_reference


@pytest.fixture
def windows(rng):
    abnormal, training = np.arange(300) % 2 == 1, np.arange(300) < 240
    signal = np.array([1000 * simulate_ecg(rng, code="CLBBB" if sick else "NORM") for sick in abnormal])[..., None]
    return SimpleNamespace(signal=signal, abnormal=abnormal, training=training, validation=~training)


def test_ecg_tcn_learns_from_10_s_of_one_lead(windows):
    abnormal, training = windows.abnormal, windows.training
    fit = fit_reference(windows, ~training, np.ones(300), epochs=10, seed=0)
    assert auc(abnormal[~training], fit["probability"][~training]) > 0.75


def test_training_on_keeps_the_best_epoch(windows):
    abnormal, training = windows.abnormal, windows.training
    fit = fit_reference(windows, ~training, np.ones(300), epochs=1, seed=0, max_epochs=10)
    first, best = (auc(abnormal[~training], fit[key][~training]) for key in ("probability", "converged"))
    assert best > max(first, 0.75)
    assert 1 < fit["best_and_last_epoch"][0] <= fit["best_and_last_epoch"][1] <= 10


def test_the_release_reaches_the_papers_weights_with_equal_training():
    settings = yaml.safe_load((ROOT / "config/full.yaml").read_text())["ecg"]["reference"]
    assert settings["weight_factor"] ** settings["iterations"] == pytest.approx(1.001**1000, rel=0.01)
    assert settings["loop_epochs"] == settings["epochs"]
