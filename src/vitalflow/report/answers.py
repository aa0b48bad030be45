"""Each study's answer to its question, in a sentence or two."""

from contextlib import suppress
from typing import Any

import jinja2

from vitalflow.drawing.page import cell
from vitalflow.report.cards import render
from vitalflow.studies import STUDIES


def answers(metrics: dict[str, Any]) -> dict[str, str]:
    """By study, from a real run's metrics."""
    return {
        study.name: _answer(study.name, metrics[study.name], study.datasets)
        for study in STUDIES
        if study.name in metrics
    }


def _answer(name: str, metrics: dict[str, Any], datasets: tuple[str, ...]) -> str:
    """A study's own sentence speaks of its public data, so a run on other data gets a plainer one."""
    if any(source["name"] in datasets for source in metrics["sources"]):
        with suppress(jinja2.UndefinedError, TypeError):
            return " ".join(render(f"{name}_answer.md", **{name: metrics}).split())
    comparison = metrics["comparison"]
    theirs = ", ".join(cell(score["value"]) for score in comparison["reference"].values())
    return (
        f"By {comparison['measure']}, the default has {cell(comparison['default'])}, "
        f"and the reference {theirs} ({comparison['data']} data)."
    )
