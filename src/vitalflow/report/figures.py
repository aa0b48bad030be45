"""The released figures: where each stands in a run's metrics, its target, and how far a rerun may differ."""

from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from vitalflow import studies
from vitalflow.datasets.archive import Provenance
from vitalflow.files import StrPath, read_json
from vitalflow.resources import MODELS

RELEASED = MODELS / "figures.json"
STUDIES = (*(study.name for study in studies.STUDIES), "firmware")  # all that has a metrics.json


@dataclass(frozen=True)
class Headline:
    """What a study's description declares under this name, as the pages judge it."""

    path: str
    label: str
    data: str
    target: str
    tolerance: float
    optional: bool = False

    def met_by(self, value: float | None) -> bool:
        if not self.target:
            return True
        sign, limit = self.target.replace(",", "").split()
        return value is not None and (value >= float(limit) if sign == ">=" else value <= float(limit))


HEADLINES = [Headline(*declared) for study in studies.STUDIES for declared in study.headlines]


def read_metrics(results: StrPath) -> dict[str, Any]:
    """Of the studies that have run. Each study's metrics.py has the layout."""
    paths = {study: Path(results, study, "metrics.json") for study in STUDIES}
    metrics = {study: read_json(path, 1) for study, path in paths.items() if path.exists()}
    for study in studies.STUDIES:
        if study.name in metrics and "comparison" not in metrics[study.name]:
            with suppress(KeyError):  # a file with only some of the figures still opens
                metrics[study.name]["comparison"] = import_module(study.module("metrics")).compare_methods(
                    metrics[study.name]
                )
    return metrics


def lookup(metrics: dict[str, Any], path: str) -> Any:
    """A number or an estimate with its interval; None where the run has no such figure."""
    found: Any = metrics
    for key in path.split("/"):
        found = found.get(key) if isinstance(found, dict) else None
    return found


def value_of(found: Any) -> float | None:
    return found["value"] if isinstance(found, dict) else found


def sources_of(metrics: dict[str, Any]) -> dict[str, Provenance]:
    """The provenance of every data set that a run used, by name."""
    parts = [part for own in metrics.values() for part in (own, own.get("checks"), own.get("pulse_data")) if part]
    return {source["name"]: source for part in parts for source in part.get("sources", [])}


def released_figures(metrics: dict[str, Any]) -> dict[str, Any]:
    return {
        "format_version": 1,
        "data_digests": {study: own["data_digest"] for study, own in metrics.items()},
        "sources": {
            name: {key: source.get(key) for key in ("files", "digest", "names_digest")}
            for name, source in sources_of(metrics).items()
        },
        "figures": {headline.path: value_of(lookup(metrics, headline.path)) for headline in HEADLINES},
    }
