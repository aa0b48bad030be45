"""How far the seed of a training moves each released figure, and the tolerance that follows for a rerun."""

import math
import statistics
from pathlib import Path
from typing import Any, NamedTuple

from vitalflow.files import read_json, write_json
from vitalflow.report._layouts import SeedFigures
from vitalflow.report.figures import HEADLINES, lookup, value_of
from vitalflow.resources import MODELS
from vitalflow.studies.description import Headline

SPREAD = MODELS / "spread"  # a file for each study that trains a network
_COVERAGE = 0.99  # of the differences between two seeds, for each figure
_FEWEST_TRAININGS = 3  # two say too little: Student's t is then 64


class Tolerance(NamedTuple):
    """How far a rerun's figure may lie from the released one."""

    width: float
    trainings: int  # how many it was measured on; 0 where the headline's own least tolerance holds


def record_seed(study: str, seed: int, metrics: dict[str, Any], folder: Path = SPREAD) -> None:
    """Add one training's figures to a study's file. Those of trainings on other data are dropped."""
    stored = _read_seeds(study, folder)
    digest = metrics["data_digest"]
    seeds = stored["seeds"] if stored and stored["data_digest"] == digest else {}
    paths = [headline.path for headline in HEADLINES if headline.study == study]
    seeds[str(seed)] = {path: value_of(lookup({study: metrics}, path)) for path in paths}
    in_order = {key: seeds[key] for key in sorted(seeds, key=int)}
    write_json(folder / f"{study}.json", SeedFigures(format_version=1, data_digest=digest, seeds=in_order))


def tolerance_of(headline: Headline, released_value: float | None, folder: Path = SPREAD) -> Tolerance:
    """Return a figure's tolerance, from the released training and the other seeds', but no less than its own."""
    stored = _read_seeds(headline.study, folder)
    of_other_seeds = [figures.get(headline.path) for figures in stored["seeds"].values()] if stored else []
    values = [value for value in (released_value, *of_other_seeds) if value is not None]
    measured = _likely_difference(values) if len(values) >= _FEWEST_TRAININGS else 0
    if measured > headline.tolerance:
        return Tolerance(float(f"{measured:.2g}"), len(values))
    return Tolerance(headline.tolerance, 0)


def _likely_difference(values: list[float]) -> float:
    """Return how far two draws like these may lie apart. Student's t allows for how few have been seen."""
    from scipy.special import stdtrit

    students_t = float(stdtrit(len(values) - 1, (1 + _COVERAGE) / 2))
    return students_t * math.sqrt(2) * statistics.stdev(values)


def _read_seeds(study: str, folder: Path) -> SeedFigures | None:
    path = folder / f"{study}.json"
    return read_json(path, format_version=1) if path.exists() else None
