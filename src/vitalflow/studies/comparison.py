"""What every study's metrics.json holds, in the same words."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from vitalflow.datasets.archive import DataDescription
from vitalflow.learn.metrics import Estimate


class Comparison(TypedDict):
    """The study's main measure for each method, on the same split."""

    measure: str
    higher_is_better: bool
    data: str  # real, composed or simulated
    default: Estimate  # ours
    reference: dict[str, Estimate]  # the paper's, under the keys that they have in the rest of the file
    peers: dict[str, Estimate]  # other methods, such as other libraries' and baselines
    differences: NotRequired[dict[str, Estimate]]  # the default less each other method, paired by person


class StudyMetrics(DataDescription):
    """The keys that every study's metrics.json has. Each study's `Metrics` adds its own."""

    seed: int
    comparison: NotRequired[Comparison]  # read_metrics derives it for a file that lacks it


def compared(
    measure: str,
    data: str,
    scores: Mapping[str, Estimate | float | None],
    reference: tuple[str, ...],
    higher_is_better: bool = True,
    differences: Mapping[str, Estimate | None] | None = None,
) -> Comparison:
    """Sort the methods in `scores` into ours ("default"), the paper's (`reference`) and peers (the rest).

    `differences` has the default's score less each other method's. Those of methods without a score are dropped.
    """
    estimates = {name: _as_estimate(score) for name, score in scores.items()}
    differences = differences or {}
    return {
        "measure": measure,
        "higher_is_better": higher_is_better,
        "data": data,
        "default": estimates["default"],
        "reference": {name: estimates[name] for name in reference},
        "peers": {name: score for name, score in estimates.items() if name not in ("default", *reference)},
        "differences": {name: difference for name, difference in differences.items() if difference and name in scores},
    }


def _as_estimate(score: Estimate | float | None) -> Estimate:
    """Give a bare number an estimate's layout, without an interval."""
    return score if isinstance(score, dict) else {"value": score, "ci95": [None, None]}
