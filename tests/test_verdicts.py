import pytest

from vitalflow.report.figures import Headline
from vitalflow.report.verdicts import judge, outcome_of, verdicts
from vitalflow.studies import STUDIES, description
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


def test_every_thesis_that_has_run_has_a_row():
    with_thesis = [study for study in STUDIES if study.thesis]
    assert len({study.thesis.cited.split(",")[0] for study in with_thesis}) == 6
    metrics = {}
    for study in with_thesis[1:]:
        method = next(iter(study.thesis.methods))
        metrics[study.name] = {"comparison": compared("", "real", {"default": 1, method: 2}, (method,))}
    assert [verdict.thesis for verdict in verdicts(metrics)] == [study.thesis for study in with_thesis[1:]]


def test_methods_are_sorted_into_ours_the_papers_and_peers():
    gap = {"value": 1, "ci95": [0, 2]}
    scores = {"default": 3, "paper": 2, "library": 1}
    comparison = compared("AUC", "real", scores, ("paper",), True, {"paper": gap, "library": None, "gone": gap})
    assert comparison["default"] == {"value": 3, "ci95": [None, None]}
    assert (list(comparison["reference"]), list(comparison["peers"])) == (["paper"], ["library"])
    assert comparison["differences"] == {"paper": gap}


@pytest.mark.parametrize(("target", "met"), [(">= 1,000", [1000, 1001]), ("<= 1,000", [999, 1000])])
def test_a_target_includes_its_limit(target, met):
    assert list(filter(Headline("", "", "real", target, 0).met_by, [999, 1000, 1001])) == met


def test_both_released_paths_give_one_headline_which_is_a_tuple():
    assert Headline is description.Headline
    headline = Headline(path="a/b", label="B", data="real", target="", tolerance=0.1)
    assert headline == ("a/b", "B", "real", "", 0.1, False)
    assert headline.met_by(None)


@pytest.mark.parametrize("target", ["<= 1", ">= 1"])
@pytest.mark.parametrize("missing", [None, float("nan")])
def test_a_missing_figure_meets_no_target(target, missing):
    assert not Headline("", "", "real", target, 0).met_by(missing)
