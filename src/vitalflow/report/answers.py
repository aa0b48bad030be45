"""Each study's answer to its question, in a sentence or two."""

from contextlib import suppress
from typing import Any

import jinja2

from vitalflow.drawing.page import cell
from vitalflow.report.cards import render
from vitalflow.studies import STUDIES
from vitalflow.studies.comparison import Comparison
from vitalflow.studies.description import Study


def answers(metrics: dict[str, Any]) -> dict[str, str]:
    """Return the answer of each study that has run, by its name, from a real run's metrics."""
    return {study.name: _answer(study, metrics[study.name]) for study in STUDIES if study.name in metrics}


def _answer(study: Study, study_metrics: dict[str, Any]) -> str:
    """Fill in the study's answer.md. That speaks of its public data, so a run on other data gets a plainer answer."""
    used_public_data = any(source["name"] in study.datasets for source in study_metrics["sources"])
    if used_public_data:
        with suppress(jinja2.UndefinedError, TypeError):  # the run lacks a figure that the template names
            text = render(f"{study.name}_answer.md", **{study.name: study_metrics})
            return " ".join(text.split())
    return _plain_answer(study_metrics["comparison"])


def _plain_answer(comparison: Comparison) -> str:
    reference_scores = ", ".join(cell(score["value"]) for score in comparison["reference"].values())
    return (
        f"By {comparison['measure']}, the default has {cell(comparison['default'])}, "
        f"and the reference {reference_scores} ({comparison['data']} data)."
    )
