"""Score each method on mixtures composed of real sources that training never saw."""

import warnings

import numpy as np
import pandas as pd

from vitalflow.learn.metrics import Estimate, estimate
from vitalflow.progress import progress
from vitalflow.studies.separation._clips import FS, Clip, drawn
from vitalflow.studies.separation._mixtures import MAX_SECONDS, Pair, clips_of, pairings, si_sdr, sides_by_group
from vitalflow.studies.separation._mixtures import mixtures as mixtures
from vitalflow.studies.separation.analyse import separate
from vitalflow.studies.separation.evaluate_cycle import RATE_TOLERANCE_BPM as RATE_TOLERANCE_BPM
from vitalflow.studies.separation.evaluate_cycle import score_heart_rate as score_heart_rate
from vitalflow.studies.separation.filters import HOP as HOP
from vitalflow.studies.separation.filters import SIZE as SIZE
from vitalflow.studies.separation.filters import filtered, pass_gains, power_of, usual_power, wiener_gain
from vitalflow.studies.separation.metrics import Alone, OrganScores, Quality
from vitalflow.studies.separation.supervised import has_bases

RATIOS_DB = (-5, 0, 5)  # heart over lung
ORGANS = ("heart", "lung")
USUAL_CLIPS = 400  # of a domain's training clips, from which its filter is fitted
BSS_PAIRS = 8  # of each domain, and at most a tenth: SDR and SIR take longer than all else
RESAMPLES = 1000
COLUMNS = [
    *("domain", "ratio_db", "method", "organ", "heart_clip", "lung_clip", "heart_person", "lung_person"),
    *("si_sdri", "sdr", "sir"),
]


def _bss_eval(sources: np.ndarray, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """SDR and SIR; NaN when a method gave everything to one side, for which they are undefined."""
    from mir_eval.separation import bss_eval_sources

    if not found.any(axis=1).all():
        return np.full(2, np.nan), np.full(2, np.nan)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return bss_eval_sources(sources, found, compute_permutation=False)[:2]


def score_mixtures(
    training: list[Clip], test: list[Clip], model: dict[str, np.ndarray], pairs: int, seed: int
) -> pd.DataFrame:
    """A row for each mixture, method and organ. A group by murmur has half as many pairs as its domain."""
    usual = {
        key: usual_power(clip.samples for clip in drawn(clips_of(training, *key), USUAL_CLIPS, seed))
        for key in {(clip.domain, clip.organ) for clip in training}
    }
    overall = [np.mean([usual[key] for key in sorted(usual) if key[1] == organ], axis=0) for organ in ORGANS]
    tables = []
    for name, sides in sides_by_group(test).items():
        own = list(pairings(*sides, -(-pairs // 2) if "murmur" in name else pairs, np.random.default_rng(seed)))
        of_domain = [
            usual.get((sides[0][0].domain, organ), power) for organ, power in zip(ORGANS, overall, strict=True)
        ]
        for ratio_db in progress(RATIOS_DB, len(RATIOS_DB), f"scoring {name}"):
            lung_power = 10 ** (-ratio_db / 10)
            gains = {"fixed_filter": wiener_gain(of_domain[0], of_domain[1] * lung_power)}
            gains["one_filter"] = wiener_gain(*overall)
            scaled = [pair._replace(lung=pair.lung * lung_power**0.5) for pair in own]
            evaluated = 0 if "murmur" in name else min(BSS_PAIRS, -(-pairs // 10))
            tables.append(_score_group(scaled, model, gains, evaluated).assign(domain=name, ratio_db=ratio_db))
    return pd.concat(tables, ignore_index=True)[COLUMNS]


def _score_group(
    pairs: list[Pair], model: dict[str, np.ndarray], gains: dict[str, np.ndarray], evaluated: int
) -> pd.DataFrame:
    """`best_filter` is the best of many on these very mixtures, one of which is fitted to their own sources."""
    fitted = wiener_gain(usual_power(pair.heart for pair in pairs), usual_power(pair.lung for pair in pairs))
    tried = {f"tried {number}": gain for number, gain in enumerate([fitted, *gains.values(), *pass_gains()])}
    methods = {"default": "network", "reference": "reference"} | ({"nmf": "nmf"} if has_bases(model) else {})
    rows = []
    for number, pair in enumerate(pairs):
        mixture, sources = pair.heart + pair.lung, np.array([pair.heart, pair.lung])
        masks = gains | {"ideal_mask": wiener_gain(power_of(pair.heart), power_of(pair.lung))} | tried
        estimates = {name: separate(mixture, FS, method, model).heart for name, method in methods.items()}
        for method, heard in (estimates | dict(zip(masks, filtered(mixture, masks.values()), strict=True))).items():
            found = np.array([heard, mixture - heard])
            is_evaluated = number < evaluated and method not in tried and method != "one_filter"
            sdr, sir = _bss_eval(sources, found) if is_evaluated else np.full((2, 2), np.nan)
            for index, organ in enumerate(ORGANS):
                gain = si_sdr(sources[index], found[index]) - si_sdr(sources[index], mixture)
                names = pair.heart_clip.name, pair.lung_clip.name, pair.heart_clip.person, pair.lung_clip.person
                rows.append((method, organ, *names, gain, sdr[index], sir[index]))
    table = pd.DataFrame(rows, columns=COLUMNS[2:])
    is_tried = table["method"].isin(tried)
    medians = table[is_tried].groupby(["organ", "method"])["si_sdri"].median()
    best = table[pd.MultiIndex.from_frame(table[["organ", "method"]]).isin(list(medians.groupby("organ").idxmax()))]
    return pd.concat([table[~is_tried], best.assign(method="best_filter")])


def summarize(scores: pd.DataFrame, seed: int) -> Quality:
    """Medians in dB, by group, ratio, method and organ. Intervals resample the hearts' people and the lungs'."""
    summary: Quality = {}
    ours: dict[tuple[str, int, str], np.ndarray] = {}
    for (domain, ratio_db, method, organ), rows in scores.groupby(
        ["domain", "ratio_db", "method", "organ"], sort=False
    ):
        people = [rows[f"{own}_person" if f"{own}_person" in rows else f"{own}_clip"].to_numpy() for own in ORGANS]
        gains = rows["si_sdri"].to_numpy()
        own: OrganScores = {
            "si_sdri": crossed_median(gains, people, seed),
            "sdr": rows["sdr"].dropna().median(),
            "sir": rows["sir"].dropna().median(),
        }
        if method == "default":
            ours[domain, ratio_db, organ] = gains
        elif (domain, ratio_db, organ) in ours:
            own["default_less_this"] = crossed_median(ours[domain, ratio_db, organ], people, seed, less=gains)
        summary.setdefault(domain, {}).setdefault(f"{ratio_db} dB", {}).setdefault(method, {})[organ] = own
    return summary


def crossed_median(values: np.ndarray, sides: list[np.ndarray], seed: int, less: np.ndarray | None = None) -> Estimate:
    """Each side's people are drawn on their own, and a value counts as often as both of its people were drawn.

    With `less`, another method's values for the same mixtures, it is the difference of the two medians.
    """
    rng, weights, resampled = np.random.default_rng(seed), np.ones((RESAMPLES, len(values))), 0
    for side in sides:
        people, own = np.unique(side, return_inverse=True)
        weights *= rng.multinomial(len(people), np.full(len(people), 1 / len(people)), RESAMPLES)[:, own]
        resampled += len(people)

    def medians(own: np.ndarray) -> np.ndarray:
        order = np.argsort(own)
        running = weights[weights.any(axis=1)][:, order].cumsum(axis=1)
        return own[order][(running >= running[:, -1:] / 2).argmax(axis=1)]

    less = np.zeros(len(values)) if less is None else less
    interval = np.percentile(medians(values) - medians(less), [2.5, 97.5]).tolist()
    return {"value": float(np.median(values) - np.median(less)), "ci95": interval, "resampled": resampled}


def count_people(scores: pd.DataFrame) -> dict[str, dict[str, int]]:
    by_group = scores[(scores["method"] == "default") & (scores["organ"] == "heart") & (scores["ratio_db"] == 0)]
    return {
        str(name): {"pairs": len(rows), **{organ: rows[f"{organ}_person"].nunique() for organ in ORGANS}}
        for name, rows in by_group.groupby("domain", sort=False)
    }


def score_alone(test: list[Clip], model: dict[str, np.ndarray], clips: int, seed: int) -> Alone:
    """Doing no harm: a clip over what the default takes from it, in dB, when nothing has been mixed in."""
    scores: Alone = {}
    for domain, organ in sorted({(clip.domain, clip.organ) for clip in test}):
        own, kept_db = drawn(clips_of(test, domain, organ), clips, seed), []
        for samples in (clip.samples[: MAX_SECONDS * FS] for clip in own):
            parts = separate(samples, FS, "network", model)
            kept_db.append(
                10 * np.log10(samples.var() / ((parts.lung if organ == "heart" else parts.heart).var() + 1e-12))
            )
        people = np.array([clip.person for clip in own])
        scores.setdefault(domain, {})[organ] = estimate(np.array(kept_db), people, seed, np.median)
    return scores
