"""A study's main figure in a few plain numbers, with the same keys for every study, so that DVC shows one table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypedDict

from vitalflow.files import StrPath, write_json
from vitalflow.studies.comparison import Comparison
from vitalflow.studies.description import Study


class HeadlineRow(TypedDict, total=False):
    """The layout of headline.json."""

    data: str
    seed: int
    measure: str
    default: float | None  # our method's score
    reference: float | None  # the best of the paper's methods


def write_metrics(study: Study, metrics: Mapping[str, Any], path: StrPath) -> None:
    """Write metrics.json, and headline.json beside it."""
    write_json(path, metrics)
    write_json(Path(path).with_name("headline.json"), study_headline(study, metrics))


def study_headline(study: Study, metrics: Mapping[str, Any]) -> HeadlineRow:
    """Return the study's main measure for our default, and for the best of the paper's methods."""
    comparison: Comparison = metrics["comparison"]
    references = [score["value"] for score in comparison["reference"].values() if score["value"] is not None]
    best = max if comparison["higher_is_better"] else min
    return {
        "data": comparison["data"],
        "seed": metrics["seed"],
        "measure": study.measure or comparison["measure"],
        "default": comparison["default"]["value"],
        "reference": best(references, default=None),
    }


def firmware_headline(metrics: Mapping[str, Any]) -> HeadlineRow:
    """Return the firmware's row, which has a cost in place of a score, and no reference."""
    return {
        "data": metrics["data"],
        "seed": metrics["seed"],
        "measure": "ECG instructions on M4",
        "default": metrics["targets"]["cortex-m4"]["instructions"],
    }
