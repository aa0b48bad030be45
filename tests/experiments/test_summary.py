"""The table, the page and the comparison, from runs whose figures are made up."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import tukey_hsd

from tests.experiments.test_runs import EPOCHS, planned
from vitalflow.experiments._contrasts import BEST, SAME, UNKNOWN, WITHIN, WORSE, contrast
from vitalflow.experiments._outcomes import Outcome
from vitalflow.experiments._places import Places
from vitalflow.experiments._steps.summary import write_summary
from vitalflow.files import read_json, write_json, write_text

MISS_RATE = "rhythm.miss_rate"


def figures(value):
    names = ("f1", "sinus_not_sent", "af_not_sent", "other_not_sent")
    return {name: {"value": value, "ci95": [0, 1]} for name in names}


def verdicts(experiment, f1_of, keys=(EPOCHS,), higher_is_better=True):
    values = [(run, f1_of(run)) for run in experiment.runs]
    outcomes = [Outcome(run, "", figures(value) if value is not None else {}, {}, None) for run, value in values]
    return {level.values[0]: level.verdict for level in contrast(outcomes, keys, "f1", higher_is_better).levels}


def test_a_difference_is_beyond_the_spread_where_scipys_tukey_test_says_so(rng):
    experiment = planned(seeds=[0, 1, 2], vary={EPOCHS: [1, 2, 3]})
    seen = set()
    for _ in range(4):
        table = rng.normal([[0], [2], [4]], 1, (3, 3))
        found = verdicts(experiment, lambda run, table=table: table[run.varied[EPOCHS] - 1, run.seed])
        best = table.mean(axis=1).argmax()
        expected = np.where(tukey_hsd(*table).pvalue[best] < 0.05, WORSE, WITHIN).tolist()
        expected[best] = BEST
        assert [found[value] for value in "123"] == expected
        seen |= set(expected)
    assert seen == {BEST, WORSE, WITHIN}


def test_runs_that_share_a_training_add_no_certainty():
    def f1_of(run):
        return 0.015 * run.varied[EPOCHS] + 0.01 * run.seed

    many_thresholds = {EPOCHS: [1, 2], MISS_RATE: [0.01 * number for number in range(1, 9)]}
    assert verdicts(planned(seeds=[0, 1, 2], vary=many_thresholds), f1_of) == {"2": BEST, "1": WITHIN}


def test_a_failed_run_does_not_tilt_the_means():
    def f1_of(run):
        has_failed = run.varied == {EPOCHS: 1, MISS_RATE: 0.1}
        return None if has_failed else run.varied[MISS_RATE] + 0.001 * run.seed

    experiment = planned(seeds=[0, 1], vary={EPOCHS: [1, 2], MISS_RATE: [0.1, 0.2]})
    assert verdicts(experiment, f1_of) == {"1": BEST, "2": SAME}


@pytest.mark.parametrize("seeds", [[0], [0, 1]])
def test_without_a_spread_no_difference_is_called_real(seeds):
    experiment = planned(seeds=seeds, vary={EPOCHS: [1, 2]})
    assert verdicts(experiment, lambda run: run.varied[EPOCHS], higher_is_better=False) == {"1": BEST, "2": UNKNOWN}


@pytest.fixture
def places(tmp_path):
    return Places(str(tmp_path / "results"), str(tmp_path / "logs"))


def store(path, value):
    write_json(path, {"format_version": 1, "figures": figures(value)})


def table(places):
    with Path(places.table).open() as file:
        return list(csv.DictReader(file))


def test_runs_are_ranked_on_validation_and_only_the_pick_has_a_test_score(places):
    sweep = {"seeds": [0, 1], "vary": {EPOCHS: [1, 2]}}
    runs = planned(**sweep).runs
    for run, value in zip(runs, (0.5, 0.7, 0.7, 0.9), strict=True):
        store(places.validation_scores(run.name), value)
        store(places.test_scores(run.name), 1 - value)  # as if each had once been picked
    write_summary(planned(**sweep, pick=runs[0].name), places)
    rows = [(row["rank"], row[EPOCHS], row["seed"], row["validation_f1"], row["test_f1"]) for row in table(places)]
    assert rows == [
        ("1", "2", "1", "0.9", ""),
        ("2", "1", "1", "0.7", ""),
        ("2", "2", "0", "0.7", ""),
        ("4", "1", "0", "0.5", "0.5"),
    ]
    earlier_picks = ", ".join(sorted(run.name for run in runs[1:]))
    assert f"scored on the test before: {earlier_picks}." in Path(places.page).read_text()
    [compared] = read_json(places.comparison, 1)["figures"]["f1"]
    assert [(level["mean"], level["sd"]) for level in compared["levels"]] == [
        pytest.approx((0.8, 0.02**0.5)),
        pytest.approx((0.6, 0.02**0.5)),
    ]


def test_a_failed_run_has_its_cause_and_no_stale_figures_and_text_stays_text(places):
    experiment = planned(vary={"rhythm.network": [None, "=<b>.py:build"]})
    for run in experiment.runs:
        store(places.validation_scores(run.name), 0.5)
    failed = experiment.runs[1]
    write_text(places.log(failed.training), "[rule] error: <i>no</i> such layer\n")
    write_summary(experiment, places, unmade={places.validation_scores(failed.name)})
    row = table(places)[1]
    assert (row["status"], row["validation_f1"], row["folder"]) == ("failed: <i>no</i> such layer", "", "")
    assert row["rhythm.network"] == "'=<b>.py:build"
    page = Path(places.page).read_text()
    assert "1 of 2 runs are done" in page and "<b>" not in page and "<i>" not in page
    assert not Path(places.comparison).exists()
