"""NMF ends in another minimum from each start, and those differ by decibels. Training mixtures choose among several."""

import numpy as np

from vitalflow.progress import progress
from vitalflow.studies.separation._clips import FS, Clip
from vitalflow.studies.separation._mixtures import mixtures, si_sdr
from vitalflow.studies.separation.supervised import learn_all_bases, nmf_heart

MOST_STARTS = 6
CLIPS_PER_START = 200  # a small set would only be fitted closer
PAIRS = 60  # of each domain
SCORED_S = 6


def best_bases(clips: list[Clip], count: int, seed: int) -> dict[str, np.ndarray]:
    starts = min(MOST_STARTS, 1 + len(clips) // CLIPS_PER_START)
    tried = [learn_all_bases(clips, count, seed + start) for start in progress(range(starts), starts, "dictionaries")]
    return max(tried, key=lambda bases: _gain(bases, clips, seed)) if starts > 1 else tried[0]


def _gain(bases: dict[str, np.ndarray], clips: list[Clip], seed: int) -> float:
    """The heart's median gain in dB, averaged over the domains. A large one counts for more, as in learning."""
    gains: dict[str, list[float]] = {}
    for pair in mixtures(clips, PAIRS, seed):
        heart, mixture = pair.heart[: SCORED_S * FS], (pair.heart + pair.lung)[: SCORED_S * FS]
        gain = si_sdr(heart, nmf_heart(bases, mixture, FS)) - si_sdr(heart, mixture)
        gains.setdefault(pair.heart_clip.domain, []).append(gain)
    weights = [sum(clip.domain == domain for clip in clips) ** 0.5 for domain in gains]
    return float(np.average([np.median(own) for own in gains.values()], weights=weights)) if gains else 0.0
