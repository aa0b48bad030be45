"""Compare the values of a setting, and tell which differences are beyond the spread between seeds.

Runs may share a training, so they are no independent samples. Seeds are: each value gets one figure per seed, the mean
over the other settings. Values are then compared by Tukey's range test, which allows for there being several.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import studentized_range

from vitalflow.experiments._outcomes import Outcome
from vitalflow.experiments._plan import shown

CONFIDENCE = 0.95
BEST = "best"
WORSE = "worse, beyond the seeds' spread"
WITHIN = "within the seeds' spread"
SAME = "the same"
UNKNOWN = "unknown, as the seeds give no spread"
_ROUNDING = 1e-12  # figures that differ by less are equal


class Level(NamedTuple):
    """One value of a setting, or one combination of several settings' values."""

    values: tuple[str, ...]
    by_seed: list[float]
    mean: float
    sd: float | None  # between seeds
    behind_best: float
    verdict: str


class Contrast(NamedTuple):
    keys: tuple[str, ...]
    levels: list[Level]  # the best first
    least_difference: float | None  # that is beyond the seeds' spread, if that is known


def contrast(outcomes: Sequence[Outcome], keys: tuple[str, ...], figure: str, higher_is_better: bool) -> Contrast:
    """Compare the values of these keys in one figure."""
    by_level = _figures_by_seed(outcomes, keys, figure)
    means = {values: float(np.mean(by_seed)) for values, by_seed in by_level.items()}
    order = sorted(means, key=means.__getitem__, reverse=higher_is_better)
    least_difference = _least_difference(list(by_level.values()))
    levels: list[Level] = []
    for values in order:
        by_seed = by_level[values]
        behind = abs(means[values] - means[order[0]])
        sd = float(np.std(by_seed, ddof=1)) if len(by_seed) > 1 else None
        verdict = _verdict(behind, least_difference) if levels else BEST
        levels.append(Level(values, by_seed, means[values], sd, behind, verdict))
    return Contrast(keys, levels, least_difference)


def _figures_by_seed(
    outcomes: Sequence[Outcome], keys: tuple[str, ...], figure: str
) -> dict[tuple[str, ...], list[float]]:
    """Return each level's figure for each seed. Where runs failed, only what every level has been run with counts."""
    cells: dict[tuple[str, ...], dict[tuple[int, str], float]] = defaultdict(dict)
    for outcome in outcomes:
        if (value := outcome.value(figure)) is not None:
            varied = outcome.run.varied
            others = shown([varied[key] for key in varied if key not in keys])
            cells[tuple(shown(varied[key]) for key in keys)][outcome.run.seed, others] = value
    shared = set.intersection(*map(set, cells.values())) if cells else set()
    by_seed: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for seed, others in sorted(shared):
        by_seed[seed].append((seed, others))
    return {
        level: [float(np.mean([values[cell] for cell in of_seed])) for of_seed in by_seed.values()]
        for level, values in sorted(cells.items())
        if shared
    }


def _least_difference(samples: list[list[float]]) -> float | None:
    """Return Tukey's honestly significant difference, for samples of one size."""
    if len(samples) < 2 or len(samples[0]) < 2:
        return None
    seeds = len(samples[0])
    pooled_sd = math.sqrt(np.var(samples, axis=1, ddof=1).mean())
    if pooled_sd < _ROUNDING:
        return None
    critical_range = studentized_range.ppf(CONFIDENCE, len(samples), len(samples) * (seeds - 1))
    return float(critical_range * pooled_sd / math.sqrt(seeds))


def _verdict(behind_best: float, least_difference: float | None) -> str:
    if behind_best < _ROUNDING:
        return SAME
    if least_difference is None:
        return UNKNOWN
    return WORSE if behind_best > least_difference else WITHIN
