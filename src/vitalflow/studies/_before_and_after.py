"""Set a fine-tuned model beside the one that it started from, on the same held-out people."""

from typing import TYPE_CHECKING, TypedDict

from vitalflow.learn.metrics import Estimate
from vitalflow.studies.description import Study

if TYPE_CHECKING:
    from vitalflow.drawing.page import Section


class BeforeAndAfter(TypedDict):
    """The layout of `fine_tuning` in metrics.json."""

    started_from: str  # "released", or a folder
    before: dict[str, Estimate]  # with that model's own thresholds
    after: dict[str, Estimate]
    gain: Estimate  # in the first figure, paired by person


def verdict(compared: BeforeAndAfter, study: Study) -> str:
    """Say what fine-tuning did to the main figure, and whether that is beyond chance."""
    assert study.sweep
    name, figure = next(iter(study.sweep.figures.items()))
    gain = compared["gain"]
    low, high = gain["ci95"]
    if low is None or high is None or low <= 0 <= high:
        judged = "a difference within chance"
    else:
        judged = "a gain beyond chance" if low > 0 else "a loss beyond chance, so keep the model that it started from"
    before, after = (_shown(scores[name]["value"]) for scores in (compared["before"], compared["after"]))
    people = gain["resampled"]
    return f"Fine-tuning took the {figure.label} on {people} held-out people from {before} to {after}: {judged}."


def add_before_and_after(section: "Section", compared: BeforeAndAfter, study: Study) -> None:
    assert study.sweep
    section.text(
        f"{verdict(compared, study)} The fine-tuned model's thresholds rest on your validation people alone, "
        "so with few of them its miss rates are no promise."
    )
    rows = [
        [figure.label, compared["before"][name], compared["after"][name]]
        for name, figure in study.sweep.figures.items()
    ]
    columns = ["", f"before ({compared['started_from']})", "fine-tuned"]
    section.table("Both models on the same test people, with 95% intervals.", columns, rows)
    section.table("The difference, paired by person.", ["", ""], [[rows[0][0], compared["gain"]]])


def _shown(value: float | None) -> str:
    return "n/a" if value is None else f"{value:.3f}"
