"""The plain method to beat: boosted trees on the beat intervals alone. This study follows no thesis."""

from collections.abc import Sequence

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

from vitalflow.beats.analyse import find_beats
from vitalflow.beats.compact import FS
from vitalflow.progress import progress
from vitalflow.studies.rhythm.strips import RHYTHMS, TRAINING, Strip

FEATURES = 22
MAX_CLINIC_STRIPS = 1500  # of each rhythm, which also keeps them from outweighing the wearable's


def interval_features(samples: np.ndarray) -> np.ndarray:
    """NaN where there are too few beats, which the trees take as a value of its own."""
    intervals = np.diff(find_beats(samples, FS).r_peaks_s)
    if len(intervals) < 4:
        return np.full(FEATURES, np.nan)
    usual = np.median(intervals)
    relative, change = intervals / usual, np.diff(intervals) / usual
    size = np.abs(change)
    shares = np.histogram(relative, np.arange(0.325, 2, 0.05))[0] / len(relative)
    alike = (np.abs(intervals[:, None] - intervals) < 0.03).mean()
    return np.array(
        [
            *(60 / usual, 60 / intervals.mean(), intervals.max(), len(intervals), intervals.sum() * FS / len(samples)),
            *np.percentile(relative, [0, 10, 25, 75, 90, 100]),
            *np.percentile(size, [25, 50, 75, 100]),
            relative.std(),
            np.sqrt(np.mean(change**2)),
            np.mean(size * usual > 0.05),
            np.mean(change[1:] * change[:-1] < 0),
            np.abs(relative[2:] - relative[:-2]).mean(),
            -(shares * np.log(shares + 1e-9)).sum(),
            alike,
        ]
    )


def reference_probabilities(strips: Sequence[Strip], seed: int) -> np.ndarray:
    """Fit on the training strips, and give each rhythm's probability for every other strip (NaN for its own)."""
    rng, chosen = np.random.default_rng(seed), list[Strip]()
    for rhythm in RHYTHMS:
        own = [strip for strip in strips if strip.part == TRAINING and strip.rhythms == (rhythm,)]
        clinic = [strip for strip in own if not strip.is_wearable]
        chosen += [strip for strip in own if strip.is_wearable]
        chosen += [clinic[index] for index in rng.permutation(len(clinic))[:MAX_CLINIC_STRIPS]]
    scored = [row for row, strip in enumerate(strips) if strip.is_scored]
    every = [*chosen, *(strips[row] for row in scored)]
    features = np.array([interval_features(strip.samples) for strip in progress(every, len(every), "beat intervals")])
    trees = HistGradientBoostingClassifier(
        learning_rate=0.05,
        max_iter=150,
        min_samples_leaf=min(20, len(chosen) // 20 + 1),
        early_stopping=False,
        random_state=seed,
    )
    probabilities = np.full((len(strips), len(RHYTHMS)), np.nan)
    probabilities[scored] = 0
    with threadpool_limits(1):
        trees.fit(features[: len(chosen)], [RHYTHMS.index(strip.rhythms[0]) for strip in chosen])
        probabilities[np.ix_(scored, trees.classes_)] = trees.predict_proba(features[len(chosen) :])
    return probabilities
