"""Run every method and filter on one group of mixtures, and score what each gives for the heart and the lung."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from vitalflow.studies.separation._clips import FS, ORGANS
from vitalflow.studies.separation._mixtures import Pair, si_sdr
from vitalflow.studies.separation.analyse import _separate_quietly
from vitalflow.studies.separation.filters import filtered, pass_gains, power_of, usual_power, wiener_gain
from vitalflow.studies.separation.supervised import has_bases


class _BssScores(NamedTuple):
    """BSS Eval's ratios in dB, each for the heart and the lung."""

    sdr: np.ndarray  # signal to distortion
    sir: np.ndarray  # signal to interference


class _Row(NamedTuple):
    """The score of one method for one organ of one mixture, in dB."""

    method: str
    organ: str
    heart_clip: str
    lung_clip: str
    heart_person: str
    lung_person: str
    si_sdri: float  # the gain in SI-SDR over the mixture
    sdr: float  # NaN where it was not computed, as is the next
    sir: float


_NO_BSS_SCORES = _BssScores(np.full(len(ORGANS), np.nan), np.full(len(ORGANS), np.nan))


def score_group(
    pairs: list[Pair], model: dict[str, np.ndarray], filters: dict[str, np.ndarray], bss_pairs: int
) -> pd.DataFrame:
    """Score the methods, these filters and the ideal mask. The first `bss_pairs` pairs also get SDR and SIR.

    A filter is a gain for each frequency bin, and the ideal mask one that knows both sources at every moment.
    `best_filter` is the best of many candidates on these very mixtures, one of which is fitted to their own sources.
    """
    fitted = wiener_gain(usual_power(pair.heart for pair in pairs), usual_power(pair.lung for pair in pairs))
    candidate_gains = [fitted, *filters.values(), *pass_gains()]
    candidates = {f"tried {number}": gain for number, gain in enumerate(candidate_gains)}
    rows = []
    for number, pair in enumerate(pairs):
        ideal_mask = wiener_gain(power_of(pair.heart), power_of(pair.lung))
        gains = filters | {"ideal_mask": ideal_mask} | candidates
        for method, heart in _found_hearts(pair.heart + pair.lung, model, gains).items():
            with_bss = number < bss_pairs and method not in candidates and method != "one_filter"
            rows += _score_pair(pair, method, heart, with_bss)
    table = pd.DataFrame(rows, columns=list(_Row._fields))
    is_candidate = table["method"].isin(candidates)
    best = _best_for_each_organ(table[is_candidate])
    return pd.concat([table[~is_candidate], best.assign(method="best_filter")])


def _found_hearts(
    mixture: np.ndarray, model: dict[str, np.ndarray], gains: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Return the heart's sound according to each method, and through each of these filters or masks."""
    hearts = {
        "default": _separate_quietly(mixture, FS, "network", model).heart,
        "reference": _separate_quietly(mixture, FS, "reference", model).heart,
    }
    if has_bases(model):
        hearts["nmf"] = _separate_quietly(mixture, FS, "nmf", model).heart
    hearts.update(zip(gains, filtered(mixture, gains.values()), strict=True))
    return hearts


def _score_pair(pair: Pair, method: str, found_heart: np.ndarray, with_bss: bool) -> list[_Row]:
    """Score one estimate of the heart, and as the lung what it leaves of the mixture."""
    mixture = pair.heart + pair.lung
    sources = np.array([pair.heart, pair.lung])
    found = np.array([found_heart, mixture - found_heart])
    bss = _bss_eval(sources, found) if with_bss else _NO_BSS_SCORES
    return [
        _Row(
            method=method,
            organ=organ,
            heart_clip=pair.heart_clip.name,
            lung_clip=pair.lung_clip.name,
            heart_person=pair.heart_clip.person,
            lung_person=pair.lung_clip.person,
            si_sdri=si_sdr(sources[index], found[index]) - si_sdr(sources[index], mixture),
            sdr=bss.sdr[index],
            sir=bss.sir[index],
        )
        for index, organ in enumerate(ORGANS)
    ]


def _bss_eval(sources: np.ndarray, found: np.ndarray) -> _BssScores:
    """Return SDR and SIR. They are NaN when a method gave everything to one side, for which they are undefined."""
    from mir_eval.separation import bss_eval_sources

    if not found.any(axis=1).all():
        return _NO_BSS_SCORES
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        sdr, sir, *_ = bss_eval_sources(sources, found, compute_permutation=False)
    return _BssScores(sdr, sir)


def _best_for_each_organ(table: pd.DataFrame) -> pd.DataFrame:
    """Keep, for each organ, the rows of the method with the highest median gain."""
    medians = table.groupby(["organ", "method"])["si_sdri"].median()
    winners = list(medians.groupby("organ").idxmax())  # each is (organ, method)
    organ_and_method = pd.MultiIndex.from_frame(table[["organ", "method"]])
    return table[organ_and_method.isin(winners)]
