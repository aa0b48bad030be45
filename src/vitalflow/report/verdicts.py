"""Each thesis against our default: its best method, the paired difference, and what that difference allows to say."""

from dataclasses import dataclass
from typing import Any

from vitalflow.learn.metrics import Estimate
from vitalflow.studies import STUDIES
from vitalflow.studies.comparison import Comparison
from vitalflow.studies.description import Thesis


@dataclass(frozen=True)
class Verdict:
    thesis: Thesis
    comparison: Comparison
    method: str  # in words
    theirs: Estimate
    difference: Estimate | None
    outcome: str


def outcome_of(difference: Estimate | None, higher_is_better: bool) -> str:
    low, high = difference["ci95"] if difference else (None, None)
    if low is None or high is None:
        return "cannot be compared"
    if low <= 0 <= high:
        return "no better"
    return "better" if (low > 0) == higher_is_better else "worse"


def judge(thesis: Thesis, comparison: Comparison) -> Verdict:
    """The thesis is given whichever of its methods did best on the test data."""
    sign = 1 if comparison["higher_is_better"] else -1

    def merit(name: str) -> float:
        value = comparison["reference"][name]["value"]
        return float("-inf") if value is None else sign * value

    best = max(comparison["reference"], key=merit)
    difference = comparison.get("differences", {}).get(best)
    outcome = outcome_of(difference, comparison["higher_is_better"])
    return Verdict(thesis, comparison, thesis.methods[best], comparison["reference"][best], difference, outcome)


def verdicts(metrics: dict[str, Any]) -> list[Verdict]:
    """Of the studies that have run, and reproduce a thesis."""
    ran = (study for study in STUDIES if "comparison" in metrics.get(study.name, {}))
    return [judge(study.thesis, metrics[study.name]["comparison"]) for study in ran if study.thesis]
