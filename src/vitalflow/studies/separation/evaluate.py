"""Score each method on mixtures composed of real sources that training never saw."""

import warnings
from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd

from vitalflow.dsp.stft import istft, stft
from vitalflow.learn.metrics import estimate
from vitalflow.progress import progress
from vitalflow.studies.separation.analyse import separate
from vitalflow.studies.separation.data import drawn
from vitalflow.studies.separation.metrics import ClipRates, Count, HeartRateScores, Quality, RatesWithin
from vitalflow.studies.separation.sounds import FS, Clip

RATIOS_DB = (-5, 0, 5)  # heart over lung
SIZE = 256
HOP = 64
MAX_SECONDS = 15
RATE_TOLERANCE_BPM = 5


def si_sdr(source: np.ndarray, found: np.ndarray) -> float:
    """Scale-invariant signal-to-distortion ratio in dB (Le Roux et al. 2019)."""
    target = source * (found @ source) / (source @ source)
    return float(10 * np.log10((target @ target + 1e-20) / (np.sum((found - target) ** 2) + 1e-12)))


def _bss_eval(sources: np.ndarray, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """SDR and SIR; NaN when a method gave everything to one side, for which they are undefined."""
    from mir_eval.separation import bss_eval_sources

    if not found.any(axis=1).all():
        return np.full(2, np.nan), np.full(2, np.nan)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return bss_eval_sources(sources, found, compute_permutation=False)[:2]


def _power(samples: np.ndarray) -> np.ndarray:
    return np.abs(stft(samples, SIZE, HOP)) ** 2


def _wiener(mixture: np.ndarray, heart_power: np.ndarray, lung_power: np.ndarray) -> np.ndarray:
    return istft(stft(mixture, SIZE, HOP) * (heart_power / (heart_power + lung_power + 1e-20)), HOP, len(mixture))


def _of(clips: list[Clip], domain: str, organ: str) -> list[Clip]:
    return [clip for clip in clips if (clip.domain, clip.organ) == (domain, organ)]


def mixtures(clips: list[Clip], pairs: int, seed: int) -> Iterator[tuple[Clip, Clip, np.ndarray, np.ndarray]]:
    """Per domain, `pairs` pairings that go round its hearts and lungs, cut to one length at unit RMS."""
    rng = np.random.default_rng(seed)
    for domain in sorted({clip.domain for clip in clips}):
        hearts, lungs = (_of(clips, domain, organ) for organ in ("heart", "lung"))
        for i, j in zip(*(np.resize(rng.permutation(len(side)), pairs) for side in (hearts, lungs)), strict=True):
            length = min(hearts[i].length, lungs[j].length, MAX_SECONDS * FS)
            heart, lung = (clip.samples[:length].astype(float) for clip in (hearts[i], lungs[j]))
            yield hearts[i], lungs[j], heart / heart.std(), lung / lung.std()


def score_mixtures(
    training: list[Clip], test: list[Clip], model: dict[str, np.ndarray], pairs: int, seed: int
) -> pd.DataFrame:
    usual = {
        key: np.mean([_power(clip.samples).mean(axis=0) for clip in _of(training, *key)], axis=0)
        for key in {(clip.domain, clip.organ) for clip in training}
    }
    rows, composed = [], list(mixtures(test, pairs, seed))
    for heart_clip, lung_clip, heart, unit_lung in progress(composed, len(composed), "scoring mixtures"):
        domain = heart_clip.domain
        for ratio_db in RATIOS_DB:
            lung = unit_lung * 10 ** (-ratio_db / 20)
            mixture = heart + lung
            estimates = {
                "default": separate(mixture, FS, "network", model).heart,
                "reference": separate(mixture, FS, "reference", model).heart,
                "fixed_filter": _wiener(mixture, usual[domain, "heart"], usual[domain, "lung"] * lung.var()),
                "ideal_mask": _wiener(mixture, _power(heart), _power(lung)),
            }
            for method, heard in estimates.items():
                sources, found = np.array([heart, lung]), np.array([heard, mixture - heard])
                sdr, sir = _bss_eval(sources, found)
                for index, organ in enumerate(("heart", "lung")):
                    gain = si_sdr(sources[index], found[index]) - si_sdr(sources[index], mixture)
                    names = heart_clip.name, lung_clip.name
                    rows.append((domain, ratio_db, method, organ, *names, gain, sdr[index], sir[index]))
    return pd.DataFrame(
        rows, columns=["domain", "ratio_db", "method", "organ", "heart_clip", "lung_clip", "si_sdri", "sdr", "sir"]
    )


def summarize(scores: pd.DataFrame, seed: int) -> Quality:
    """Medians in dB, by domain, ratio, method and organ. Intervals resample heart clips."""
    summary: Quality = {}
    for (domain, ratio_db, method, organ), rows in scores.groupby(
        ["domain", "ratio_db", "method", "organ"], sort=False
    ):
        gains = rows["si_sdri"].to_numpy()
        summary.setdefault(domain, {}).setdefault(f"{ratio_db} dB", {}).setdefault(method, {})[organ] = {
            "si_sdri": estimate(gains, rows["heart_clip"].to_numpy(), seed, np.median),
            "sdr": rows["sdr"].median(),
            "sir": rows["sir"].median(),
        }
    return summary


def score_heart_rate(
    training: list[Clip], test: list[Clip], model: dict[str, np.ndarray], at_most: int = 100, seed: int = 0
) -> HeartRateScores:
    """On marked clips as recorded, with no lung sound added: `at_most` of each side, drawn at random."""
    marked = [[clip for clip in side if np.isfinite(clip.marked_bpm)] for side in (training, test)]
    rows: list[ClipRates] = [
        {
            "clip": clip.name,
            "held_out": held_out,
            "marked": clip.marked_bpm,
            "default": separate(clip.samples, FS, "network", model).heart_rate_bpm,
            "reference": separate(clip.samples, FS, "reference", model).heart_rate_bpm,
        }
        for held_out, clips in zip((False, True), marked, strict=True)
        for clip in drawn(clips, at_most, seed)
    ]

    return {
        "clips": rows,
        "marked_clips": sum(map(len, marked)),
        "default": _rates_within("default", rows),
        "reference": _rates_within("reference", rows),
    }


def _rates_within(method: Literal["default", "reference"], rows: list[ClipRates]) -> RatesWithin:
    def count(chosen: list[ClipRates]) -> Count:
        close = sum(abs((row[method] or 0) - row["marked"]) <= RATE_TOLERANCE_BPM for row in chosen)
        return {"count": close, "of": len(chosen)}

    return {"all": count(rows), "held_out": count([row for row in rows if row["held_out"]])}
