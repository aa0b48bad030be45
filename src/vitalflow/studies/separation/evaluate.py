"""Score each method on mixtures composed of real sources that training never saw.

The score is the gain in SI-SDR: how much cleaner an organ's sound is after separation than in the mixture, in dB.
A domain is where clips come from: children ("human"), adults or a manikin.
"""

from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from vitalflow.learn.metrics import Estimate, estimate
from vitalflow.progress import progress
from vitalflow.studies.separation._clips import FS, ORGANS, Clip, drawn
from vitalflow.studies.separation._mixtures import MAX_SECONDS, clips_of, is_by_murmur, pairings, sides_by_group
from vitalflow.studies.separation._scoring import score_group
from vitalflow.studies.separation.analyse import _separate_quietly
from vitalflow.studies.separation.filters import usual_power, wiener_gain
from vitalflow.studies.separation.metrics import Alone, OrganScores, Quality

RATIOS_DB = (-5, 0, 5)  # heart over lung
USUAL_CLIPS = 400  # of a domain's training clips, from which its filter is fitted
BSS_PAIRS = 8  # so many of a domain's pairs, and at most a tenth, also get SDR and SIR, which take longer than all else
RESAMPLES = 1000
COLUMNS = [
    "domain",
    "ratio_db",
    "method",
    "organ",
    "heart_clip",
    "lung_clip",
    "heart_person",
    "lung_person",
    "si_sdri",
    "sdr",
    "sir",
]
_PAIRS_PER_BSS_PAIR = 10
_TINY_POWER = 1e-12  # keeps a ratio finite where nothing was taken from a clip


class _Spectra(NamedTuple):
    """The usual power of each organ in each frequency bin."""

    heart: np.ndarray
    lung: np.ndarray


def score_mixtures(
    training: list[Clip],
    test: list[Clip],
    model: dict[str, np.ndarray],
    pairs: int,
    seed: int,
    ratios_db: tuple[int, ...] = RATIOS_DB,
) -> pd.DataFrame:
    """Return a row of COLUMNS for each mixture of test clips, method and organ.

    Each domain has `pairs` pairs, and a group by murmur half as many. The fixed filters are fitted on `training`.
    """
    usual = _usual_powers(training, seed)
    overall = _Spectra(_mean_over_domains(usual, "heart"), _mean_over_domains(usual, "lung"))
    tables = []
    for group, sides in sides_by_group(test).items():
        if is_by_murmur(group):
            pair_count = ceil(pairs / 2)
            bss_pairs = 0
        else:
            pair_count = pairs
            bss_pairs = min(BSS_PAIRS, ceil(pairs / _PAIRS_PER_BSS_PAIR))
        group_pairs = list(pairings(sides.hearts, sides.lungs, pair_count, np.random.default_rng(seed)))
        domain = sides.hearts[0].domain
        of_domain = _Spectra(usual.get((domain, "heart"), overall.heart), usual.get((domain, "lung"), overall.lung))

        for ratio_db in progress(ratios_db, len(ratios_db), f"scoring {group}"):
            lung_power = 10 ** (-ratio_db / 10)
            filters = {
                "fixed_filter": wiener_gain(of_domain.heart, of_domain.lung * lung_power),
                "one_filter": wiener_gain(overall.heart, overall.lung),
            }
            scaled_pairs = [pair._replace(lung=pair.lung * lung_power**0.5) for pair in group_pairs]
            table = score_group(scaled_pairs, model, filters, bss_pairs)
            tables.append(table.assign(domain=group, ratio_db=ratio_db))
    return pd.concat(tables, ignore_index=True)[COLUMNS]


def _usual_powers(clips: list[Clip], seed: int) -> dict[tuple[str, str], np.ndarray]:
    """Return the mean power spectrum of each (domain, organ)."""
    powers = {}
    for domain, organ in sorted({(clip.domain, clip.organ) for clip in clips}):
        chosen = drawn(clips_of(clips, domain, organ), USUAL_CLIPS, seed)
        powers[domain, organ] = usual_power(clip.samples for clip in chosen)
    return powers


def _mean_over_domains(powers: dict[tuple[str, str], np.ndarray], wanted_organ: str) -> np.ndarray:
    return np.mean([power for (_, organ), power in powers.items() if organ == wanted_organ], axis=0)


def summarize(scores: pd.DataFrame, seed: int) -> Quality:
    """Return medians in dB, by group, ratio, method and organ. Intervals resample the hearts' people and the lungs'."""
    summary: Quality = {}
    default_gains: dict[tuple[str, int, str], np.ndarray] = {}
    grouped = scores.groupby(["domain", "ratio_db", "method", "organ"], sort=False)  # the default's rows come first
    for (domain, ratio_db, method, organ), rows in grouped:
        people = [_people(rows, side) for side in ORGANS]
        gains = rows["si_sdri"].to_numpy()
        medians: OrganScores = {
            "si_sdri": crossed_median(gains, people, seed),
            "sdr": rows["sdr"].dropna().median(),
            "sir": rows["sir"].dropna().median(),
        }
        case = (domain, ratio_db, organ)
        if method == "default":
            default_gains[case] = gains
        elif case in default_gains:
            medians["default_less_this"] = crossed_median(default_gains[case], people, seed, less=gains)
        by_ratio = summary.setdefault(domain, {})
        by_method = by_ratio.setdefault(f"{ratio_db} dB", {})
        by_organ = by_method.setdefault(method, {})
        by_organ[organ] = medians
    return summary


def _people(rows: pd.DataFrame, organ: str) -> np.ndarray:
    """Return whose heart, or lung, is in each mixture. The first release's tables name only the clips."""
    column = f"{organ}_person" if f"{organ}_person" in rows else f"{organ}_clip"
    return rows[column].to_numpy()


def crossed_median(values: np.ndarray, sides: list[np.ndarray], seed: int, less: np.ndarray | None = None) -> Estimate:
    """Return the median of one value per mixture, with a 95% interval from resampling the people on both sides.

    `sides` says whose heart and whose lung is in each mixture. Each side's people are drawn on their own, and a value
    counts as often as both of its people were drawn. With `less`, another method's values for the same mixtures, it is
    the difference of the two medians.
    """
    rng = np.random.default_rng(seed)
    weights = np.ones((RESAMPLES, len(values)))
    people_count = 0
    for side in sides:
        people, person_of_value = np.unique(side, return_inverse=True)
        equal_chances = np.full(len(people), 1 / len(people))
        times_drawn = rng.multinomial(len(people), equal_chances, RESAMPLES)
        weights *= times_drawn[:, person_of_value]
        people_count += len(people)
    weights = weights[weights.any(axis=1)]  # a draw may hold no mixture at all

    if less is None:
        less = np.zeros(len(values))
    resampled = _weighted_medians(values, weights) - _weighted_medians(less, weights)
    return {
        "value": float(np.median(values) - np.median(less)),
        "ci95": np.percentile(resampled, [2.5, 97.5]).tolist(),
        "resampled": people_count,
    }


def _weighted_medians(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return, for each row of weights, the lowest value that has half the weight at or below it."""
    order = np.argsort(values)
    weight_so_far = weights[:, order].cumsum(axis=1)
    has_half = weight_so_far >= weight_so_far[:, -1:] / 2
    return values[order][has_half.argmax(axis=1)]


def count_people(scores: pd.DataFrame) -> dict[str, dict[str, int]]:
    """Count each group's pairs, and the people whose hearts and whose lungs are in them."""
    once_per_pair = (scores["method"] == "default") & (scores["organ"] == "heart") & (scores["ratio_db"] == 0)
    return {
        str(group): {"pairs": len(rows), "heart": rows["heart_person"].nunique(), "lung": rows["lung_person"].nunique()}
        for group, rows in scores[once_per_pair].groupby("domain", sort=False)
    }


def score_alone(test: list[Clip], model: dict[str, np.ndarray], clips: int, seed: int) -> Alone:
    """Score how little harm the default does to a sound with nothing mixed in, on up to `clips` of each kind."""
    scores: Alone = {}
    for domain, organ in sorted({(clip.domain, clip.organ) for clip in test}):
        chosen = drawn(clips_of(test, domain, organ), clips, seed)
        kept_db = np.array([_kept_db(clip, model) for clip in chosen])
        people = np.array([clip.person for clip in chosen])
        scores.setdefault(domain, {})[organ] = estimate(kept_db, people, seed, np.median)
    return scores


def _kept_db(clip: Clip, model: dict[str, np.ndarray]) -> float:
    """Return a clip's power over that of what the default gives to the other organ, in dB."""
    samples = clip.samples[: MAX_SECONDS * FS]
    parts = _separate_quietly(samples, FS, "network", model)
    taken = parts.lung if clip.organ == "heart" else parts.heart
    return 10 * np.log10(samples.var() / (taken.var() + _TINY_POWER))
