"""The plain method to beat: boosted trees on the beat intervals alone. This study follows no thesis.

A strip is a labelled stretch of one ECG lead at 100 Hz.
The wearable's are those of the main source: CinC 2017, or the user's own recordings. The clinic's are the rest.
"""

from collections.abc import Sequence

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

from vitalflow.beats.analyse import channel_beats
from vitalflow.beats.compact import FS
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.studies.rhythm.strips import RHYTHMS, TRAINING, Strip

FEATURES = 22  # as many as `interval_features` returns
MAX_CLINIC_STRIPS = 1500  # of each rhythm, which also keeps them from outweighing the wearable's
_FEWEST_INTERVALS = 4
_LARGE_CHANGE_S = 0.05  # from one interval to the next, as in pNN50
_ALIKE_S = 0.03  # two intervals that differ by less count as the same
_ENTROPY_BIN_EDGES = np.arange(0.325, 2, 0.05)  # for intervals over their median, which so lies mid-bin
_USUAL_LEAF = 20  # strips: the fewest in a leaf, unless there are few in all


def interval_features(samples: np.ndarray) -> np.ndarray:
    """Measure the rate, spread and irregularity of the beat intervals in a strip at 100 Hz.

    All are NaN where there are too few beats, which the trees take as a value of its own.
    """
    intervals_s = np.diff(channel_beats(Channel.from_array(samples, FS)).r_peaks_s)
    if len(intervals_s) < _FEWEST_INTERVALS:
        return np.full(FEATURES, np.nan)
    median_s = np.median(intervals_s)
    relative = intervals_s / median_s
    change = np.diff(intervals_s) / median_s
    change_size = np.abs(change)
    differences_s = np.abs(intervals_s[:, None] - intervals_s)  # of every pair
    return np.array(
        [
            60 / median_s,
            60 / intervals_s.mean(),
            intervals_s.max(),
            len(intervals_s),
            intervals_s.sum() * FS / len(samples),  # the share of the strip between its first and last beat
            *np.percentile(relative, [0, 10, 25, 75, 90, 100]),
            *np.percentile(change_size, [25, 50, 75, 100]),
            relative.std(),
            np.sqrt(np.mean(change**2)),
            np.mean(change_size * median_s > _LARGE_CHANGE_S),
            np.mean(change[1:] * change[:-1] < 0),  # how often lengthening turns to shortening, or back
            np.abs(relative[2:] - relative[:-2]).mean(),  # small where long and short alternate
            _entropy(relative),
            (differences_s < _ALIKE_S).mean(),
        ]
    )


def _entropy(relative_intervals: np.ndarray) -> float:
    counts, _ = np.histogram(relative_intervals, _ENTROPY_BIN_EDGES)
    shares = counts / len(relative_intervals)
    return -(shares * np.log(shares + 1e-9)).sum()


def reference_probabilities(strips: Sequence[Strip], seed: int) -> np.ndarray:
    """Fit the trees on the training strips, and return (strips, rhythms) probabilities; NaN for a strip not scored."""
    training = _training_strips(strips, np.random.default_rng(seed))
    labels = [RHYTHMS.index(strip.rhythms[0]) for strip in training]
    scored_rows = [row for row, strip in enumerate(strips) if strip.is_scored]
    needed = training + [strips[row] for row in scored_rows]
    features = np.array([interval_features(strip.samples) for strip in progress(needed, len(needed), "beat intervals")])
    trees = HistGradientBoostingClassifier(
        learning_rate=0.05,
        max_iter=150,
        min_samples_leaf=min(_USUAL_LEAF, len(training) // 20 + 1),
        early_stopping=False,
        random_state=seed,
    )
    with threadpool_limits(1):
        trees.fit(features[: len(training)], labels)
        predicted = trees.predict_proba(features[len(training) :])
    probabilities = np.full((len(strips), len(RHYTHMS)), np.nan)
    probabilities[scored_rows] = 0  # which stays for a rhythm that the training strips lack
    probabilities[np.ix_(scored_rows, trees.classes_)] = predicted
    return probabilities


def _training_strips(strips: Sequence[Strip], rng: np.random.Generator) -> list[Strip]:
    """Choose, of the training strips with one sure rhythm, all of the wearable's and a sample of the clinic's."""
    chosen = []
    for rhythm in RHYTHMS:
        of_rhythm = [strip for strip in strips if strip.part == TRAINING and strip.rhythms == (rhythm,)]
        chosen += [strip for strip in of_rhythm if strip.is_wearable]
        clinic = [strip for strip in of_rhythm if not strip.is_wearable]
        chosen += [clinic[index] for index in rng.permutation(len(clinic))[:MAX_CLINIC_STRIPS]]
    return chosen
