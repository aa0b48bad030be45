"""The released figures: where each stands in a run's metrics, and how far a rerun may differ."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from vitalflow import studies
from vitalflow.datasets.archive import Provenance
from vitalflow.files import StrPath, read_json
from vitalflow.report._layouts import ReleasedFigures, ReleasedSource
from vitalflow.resources import MODELS
from vitalflow.studies.description import Headline

RELEASED = MODELS / "figures.json"
STUDIES = (*(study.name for study in studies.STUDIES), "firmware")  # all that has a metrics.json
HEADLINES: list[Headline] = [headline for study in studies.STUDIES for headline in study.headlines]
_PARTS_WITH_SOURCES = ("checks", "pulse_data")  # keys of a study's metrics under which further data is described


def read_metrics(results: StrPath) -> dict[str, Any]:
    """Return the metrics.json of each study that has run, and the firmware's, by name.

    Each study's metrics.py has the layout. A file that lacks its "comparison", as earlier releases' do, is given one.
    """
    paths = {name: Path(results, name, "metrics.json") for name in STUDIES}
    metrics = {name: read_json(path, format_version=1) for name, path in paths.items() if path.exists()}
    for study in studies.STUDIES:
        study_metrics = metrics.get(study.name)
        if study_metrics is not None and "comparison" not in study_metrics:
            compare_methods = import_module(study.module("metrics")).compare_methods
            with suppress(KeyError):  # a file with only some of the figures still opens
                study_metrics["comparison"] = compare_methods(study_metrics)
    return metrics


def lookup(metrics: dict[str, Any], path: str) -> Any:
    """Follow a path such as ecg/default/test/auc to a number or an estimate. Return None if there is no such figure."""
    found: Any = metrics
    for key in path.split("/"):
        found = found.get(key) if isinstance(found, dict) else None
    return found


def value_of(found: Any) -> float | None:
    """Return the number in what `lookup` has found, without any interval."""
    return found["value"] if isinstance(found, dict) else found


def sources_of(metrics: dict[str, Any]) -> dict[str, Provenance]:
    """Return the provenance of every data set that a run used, by name."""
    sources = {}
    for study_metrics in metrics.values():
        further_parts = [study_metrics.get(key) for key in _PARTS_WITH_SOURCES]
        for part in filter(None, [study_metrics, *further_parts]):
            for source in part.get("sources", []):
                sources[source["name"]] = source
    return sources


def released_figures(metrics: dict[str, Any]) -> ReleasedFigures:
    """Return what a release keeps of its run, for `vitalflow verify` to compare other runs with."""
    return {
        "format_version": 1,
        "data_digests": {study: study_metrics["data_digest"] for study, study_metrics in metrics.items()},
        "sources": {name: _identity(source) for name, source in sources_of(metrics).items()},
        "figures": {headline.path: value_of(lookup(metrics, headline.path)) for headline in HEADLINES},
    }


def _identity(source: Provenance) -> ReleasedSource:
    return {"files": source.get("files"), "digest": source.get("digest"), "names_digest": source.get("names_digest")}
