import pytest

from vitalflow.report.figures import Headline
from vitalflow.report.verdicts import judge, outcome_of
from vitalflow.studies import STUDIES
from vitalflow.studies.comparison import compared
from vitalflow.studies.description import Thesis


@pytest.mark.parametrize(
    ("interval", "higher", "lower"),
    [
        ([0.1, 0.3], "better", "worse"),
        ([-0.3, -0.1], "worse", "better"),
        ([-0.1, 0.3], "no better", "no better"),
        ([0, 0.3], "no better", "no better"),
        ([None, None], "cannot be compared", "cannot be compared"),
    ],
)
def test_a_verdict_follows_the_interval(interval, higher, lower):
    difference = {"value": 0.2, "ci95": interval}
    assert (outcome_of(difference, True), outcome_of(difference, False)) == (higher, lower)


@pytest.mark.parametrize(("higher_is_better", "method", "outcome"), [(True, "B", "no better"), (False, "A", "worse")])
def test_a_thesis_is_given_its_best_method(higher_is_better, method, outcome):
    differences = {"a": {"value": 2, "ci95": [1, 3]}, "b": {"value": 1, "ci95": [-1, 3]}}
    scores = {"default": 3, "a": 1, "b": 2, "c": None}
    comparison = compared("", "real", scores, ("c", "a", "b"), higher_is_better, differences)
    verdict = judge(Thesis("", "", {"a": "A", "b": "B"}, "people", ""), comparison)
    assert (verdict.method, verdict.outcome) == (method, outcome)


def test_every_thesis_has_a_row():
    assert len({study.thesis.cited.split(",")[0] for study in STUDIES if study.thesis}) == 5


@pytest.mark.parametrize("target", ["<= 1", ">= 1"])
@pytest.mark.parametrize("missing", [None, float("nan")])
def test_a_missing_figure_meets_no_target(target, missing):
    assert not Headline("", "", "real", target, 0).met_by(missing)
