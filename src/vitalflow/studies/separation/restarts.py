"""NMF ends in another minimum from each start, and those differ by decibels. Training mixtures choose among several.

A domain is where clips come from: children or the user's own people ("human"), adults, or a manikin.
"""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from vitalflow.progress import progress
from vitalflow.studies.separation._clips import FS, Clip
from vitalflow.studies.separation._mixtures import mixtures, si_sdr
from vitalflow.studies.separation.supervised import learn_all_bases, nmf_heart

MOST_STARTS = 6
CLIPS_PER_START = 200  # a small set would only be fitted closer
PAIRS = 60  # of each domain
SCORED_S = 6  # of each mixture


class _Tried(NamedTuple):
    bases: dict[str, np.ndarray]
    gain_db: float


def best_bases(clips: list[Clip], count: int, seed: int, threads: int = 1) -> dict[str, np.ndarray]:
    """Learn the dictionaries of `nmf` from several starts, each on `count` clips of an organ, and keep the best."""
    starts = min(MOST_STARTS, 1 + len(clips) // CLIPS_PER_START)
    if starts == 1:
        return learn_all_bases(clips, count, seed)

    def try_from(start: int) -> _Tried:
        bases = learn_all_bases(clips, count, seed + start)
        return _Tried(bases, _gain_db(bases, clips, seed))

    with ThreadPoolExecutor(threads) as pool:
        tried = list(progress(pool.map(try_from, range(starts)), starts, "dictionaries"))
    return max(tried, key=lambda one: one.gain_db).bases


def _gain_db(bases: dict[str, np.ndarray], clips: list[Clip], seed: int) -> float:
    """Return the heart's median gain in SI-SDR, averaged over the domains.

    As in learning, a large domain counts for more than a small one by the root of its size.
    """
    gains_by_domain: dict[str, list[float]] = {}
    for pair in mixtures(clips, PAIRS, seed):
        heart = pair.heart[: SCORED_S * FS]
        mixture = (pair.heart + pair.lung)[: SCORED_S * FS]
        gain_db = si_sdr(heart, nmf_heart(bases, mixture, FS)) - si_sdr(heart, mixture)
        gains_by_domain.setdefault(pair.heart_clip.domain, []).append(gain_db)
    if not gains_by_domain:
        return 0.0
    domain_sizes = Counter(clip.domain for clip in clips)
    weights = [domain_sizes[domain] ** 0.5 for domain in gains_by_domain]
    medians_db = [np.median(gains_db) for gains_db in gains_by_domain.values()]
    return float(np.average(medians_db, weights=weights))
