import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn import metrics

from vitalflow.learn.metrics import auc, binomial_upper_bound, bootstrap, confusion_scores, proportion


def test_scores_match_scikit_learn(rng):
    truth = rng.random(500) < 0.4
    score = np.round(truth + rng.normal(size=500), 1)
    scores = confusion_scores(truth, score > 0.5)
    assert auc(truth, score) == pytest.approx(metrics.roc_auc_score(truth, score))
    assert scores["f2"] == pytest.approx(metrics.fbeta_score(truth, score > 0.5, beta=2))
    assert scores["npv"] == pytest.approx(metrics.precision_score(~truth, score <= 0.5))
    assert scores["specificity"] == pytest.approx(metrics.recall_score(~truth, score <= 0.5))


def test_scores_reproduce_table_9_of_the_thesis():
    counts = [1120, 556, 643, 74]
    scores = confusion_scores(np.repeat([0, 1, 1, 0], counts), np.repeat([0, 0, 1, 1], counts))
    expected = {"recall": 0.53628, "precision": 0.896792, "f2": 0.583167, "accuracy": 0.736732}
    assert {key: scores[key] for key in expected} == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("events", [0, 12, 1199])
def test_exact_intervals(events):
    assert proportion(events, 1199)["ci95"] == pytest.approx(binomtest(events, 1199).proportion_ci())
    one_sided = binomtest(events, 1199, alternative="less").proportion_ci().high
    assert binomial_upper_bound(events, 1199) == pytest.approx(one_sided)


def test_repeating_a_persons_rows_does_not_narrow_the_interval(rng):
    values = np.repeat(rng.normal(size=100), 20)
    low, high = bootstrap(lambda rows: values[rows].mean(), np.repeat(np.arange(100), 20), seed=0)["ci95"]
    assert high - low == pytest.approx(2 * 1.96 * values.std() / 10, rel=0.15)
