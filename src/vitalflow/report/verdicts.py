"""Each thesis against our default: its best method, the paired difference, and what that difference allows to say."""

from dataclasses import dataclass
from typing import Any

from vitalflow.learn.metrics import Estimate
from vitalflow.studies import STUDIES
from vitalflow.studies.comparison import Comparison
from vitalflow.studies.description import Thesis


@dataclass(frozen=True)
class Verdict:
    """How our default fares against the best method of one thesis."""

    thesis: Thesis
    comparison: Comparison
    method: str  # that method, in words
    theirs: Estimate  # its score
    difference: Estimate | None  # our score less theirs
    outcome: str  # for ours: better, no better, worse, or cannot be compared


def outcome_of(difference: Estimate | None, higher_is_better: bool) -> str:
    """Say what the 95% interval of our score less theirs shows of ours. One that includes zero is "no better"."""
    low, high = difference["ci95"] if difference else (None, None)
    if low is None or high is None:
        return "cannot be compared"
    if low <= 0 <= high:
        return "no better"
    ours_is_higher = low > 0
    return "better" if ours_is_higher == higher_is_better else "worse"


def judge(thesis: Thesis, comparison: Comparison) -> Verdict:
    """Compare our default with whichever of the thesis's methods did best on the test data."""
    best = _best_reference(comparison)
    difference = comparison.get("differences", {}).get(best)
    return Verdict(
        thesis=thesis,
        comparison=comparison,
        method=thesis.methods[best],
        theirs=comparison["reference"][best],
        difference=difference,
        outcome=outcome_of(difference, comparison["higher_is_better"]),
    )


def _best_reference(comparison: Comparison) -> str:
    """Return the key of the best reference method. One without a score comes last."""
    sign = 1 if comparison["higher_is_better"] else -1

    def merit(method: str) -> float:
        score = comparison["reference"][method]["value"]
        return float("-inf") if score is None else sign * score

    return max(comparison["reference"], key=merit)


def verdicts(metrics: dict[str, Any]) -> list[Verdict]:
    """Return a verdict for each study that reproduces a thesis and has run."""
    judged = []
    for study in STUDIES:
        study_metrics = metrics.get(study.name, {})
        if study.thesis and "comparison" in study_metrics:
            judged.append(judge(study.thesis, study_metrics["comparison"]))
    return judged
