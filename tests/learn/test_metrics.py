import numpy as np
import pytest
from scipy.stats import binom, binomtest, ttest_rel
from sklearn import metrics

from vitalflow.learn.metrics import (
    auc,
    binomial_upper_bound,
    bootstrap,
    confusion_scores,
    difference,
    proportion,
    share,
)


def test_scores_match_scikit_learn(rng):
    truth = rng.random(500) < 0.4
    score = np.round(truth + rng.normal(size=500), 1)
    scores = confusion_scores(truth, score > 0.5)
    assert auc(truth, score) == pytest.approx(metrics.roc_auc_score(truth, score))
    assert scores["f2"] == pytest.approx(metrics.fbeta_score(truth, score > 0.5, beta=2))
    assert scores["npv"] == pytest.approx(metrics.precision_score(~truth, score <= 0.5))
    assert scores["specificity"] == pytest.approx(metrics.recall_score(~truth, score <= 0.5))


def test_a_score_that_the_rows_cannot_give_is_nan():
    no_positives = np.zeros(3, bool)
    assert np.isnan(auc(no_positives, [1, 2, 3]))
    assert np.isnan(auc([True, False], [np.nan, 1]))
    assert np.isnan(confusion_scores(no_positives, no_positives)["recall"])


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


def test_a_rates_interval_counts_people_and_not_rows():
    people = np.arange(10).repeat(20)
    alike = people < 5
    spread = np.arange(200) % 2 == 0
    assert share(alike, people, 0)["ci95"] == pytest.approx(binom.ppf([0.025, 0.975], 10, 0.5) / 10, abs=0.101)
    assert share(spread, people, 0)["ci95"] == proportion(100, 200)["ci95"]
    assert share(people < 0, people, 0)["ci95"] == pytest.approx([0, 1 - 0.025**0.1])
    assert share(people >= 0, people, 0)["ci95"] == pytest.approx([0.025**0.1, 1])
    assert share(spread, np.arange(200), 0)["ci95"] == pytest.approx(binomtest(100, 200).proportion_ci())
    assert share(spread, 0 * people, 0)["ci95"] == [None, None]
    assert share(alike, people, 0)["resampled"] == 10


def test_a_paired_difference_leaves_out_what_people_share(rng):
    baseline = rng.normal(0, 10, 400)
    people = np.arange(400)
    better = baseline + rng.normal(1, 1, 400)
    found = difference(lambda rows: better[rows].mean(), lambda rows: baseline[rows].mean(), people, 0)
    assert found["ci95"] == pytest.approx(ttest_rel(better, baseline).confidence_interval(), abs=0.02)
