from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from tests.support import ROOT
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.learn.metrics import auc
from vitalflow.studies.ecg.reference import fit_reference


def test_ecg_tcn_learns_from_10_s_of_one_lead_and_follows_its_weights(rng):
    abnormal, training = np.arange(300) % 2 == 1, np.arange(300) < 240
    signal = np.array([1000 * simulate_ecg(rng, code="CLBBB" if sick else "NORM") for sick in abnormal])[..., None]
    windows = SimpleNamespace(signal=signal, abnormal=abnormal, training=training)
    plain, heavy = (
        fit_reference(windows, ~training, weights, epochs=4, seed=0)["probability"][~training]
        for weights in (np.ones(300), 1 + 9.0 * abnormal)
    )
    assert auc(abnormal[~training], plain) > 0.75
    assert heavy.mean() > plain.mean()


def test_the_release_reaches_the_papers_weights_with_equal_training():
    settings = yaml.safe_load((ROOT / "config/full.yaml").read_text())["ecg"]["reference"]
    assert settings["weight_factor"] ** settings["iterations"] == pytest.approx(1.001**1000, rel=0.01)
    assert settings["loop_epochs"] == settings["epochs"]
