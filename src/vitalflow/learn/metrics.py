"""Scores of binary decisions, and their confidence intervals."""

from collections.abc import Callable
from typing import NotRequired, TypedDict

import numpy as np
from scipy.special import betaincinv

_ONE_SIDE_OF_95 = 0.975  # the confidence of each bound of a two-sided 95% interval
_PERCENTILES_OF_95 = (2.5, 97.5)


class Estimate(TypedDict):
    """A figure with its 95% interval. Once stored, NaN is None."""

    value: float | None
    ci95: list[float | None]
    resampled: NotRequired[int]  # how many people, or source recordings, the interval rests on


class Proportion(Estimate):
    """A rate, with the counts that it comes from."""

    count: int
    of: int


class Confusion(TypedDict):
    """Counts of true and false negatives and positives, and the scores that follow from them."""

    tn: int
    fn: int
    tp: int
    fp: int
    recall: float
    precision: float
    specificity: float
    npv: float  # negative predictive value
    f2: float  # the F score in which a miss weighs four times as much as a false alarm
    accuracy: float


def ratio(part: float, whole: float) -> float:
    """Divide, and give NaN where the whole is 0."""
    return part / whole if whole else float("nan")


def confusion_scores(truth: np.ndarray, called: np.ndarray) -> Confusion:
    """Score the rows that were `called` positive against those that truly are."""
    truth = np.asarray(truth, bool)
    called = np.asarray(called, bool)
    tp = int((truth & called).sum())
    fp = int((~truth & called).sum())
    fn = int((truth & ~called).sum())
    tn = int((~truth & ~called).sum())
    return {
        "tn": tn,
        "fn": fn,
        "tp": tp,
        "fp": fp,
        "recall": ratio(tp, tp + fn),
        "precision": ratio(tp, tp + fp),
        "specificity": ratio(tn, tn + fp),
        "npv": ratio(tn, tn + fn),
        "f2": ratio(5 * tp, 5 * tp + 4 * fn + fp),
        "accuracy": ratio(tp + tn, len(truth)),
    }


def auc(truth: np.ndarray, score: np.ndarray) -> float:
    """Return the area under the ROC curve, or NaN when a class is absent or a score is NaN.

    It is the share of all pairs of a positive and a negative in which the positive scores higher, and a tie counts
    half. Counting those from ranks is cheap enough to bootstrap.
    """
    truth = np.asarray(truth, bool)
    score = np.asarray(score)
    if np.isnan(score).any():
        return float("nan")
    positives = score[truth]
    negatives = np.sort(score[~truth])
    beaten = np.searchsorted(negatives, positives, "left")
    beaten_or_tied = np.searchsorted(negatives, positives, "right")
    wins = float((beaten + beaten_or_tied).sum()) / 2
    return ratio(wins, len(positives) * len(negatives))


def binomial_upper_bound(events: int, trials: int, confidence: float = 0.95) -> float:
    """Return the one-sided exact (Clopper-Pearson) upper bound on a rate."""
    if events == trials:
        return 1.0
    return float(betaincinv(events + 1, trials - events, confidence))


def proportion(events: int, trials: int) -> Proportion:
    """Return the rate among independent trials, with its exact two-sided 95% interval."""
    low = 1 - binomial_upper_bound(trials - events, trials, _ONE_SIDE_OF_95)
    high = binomial_upper_bound(events, trials, _ONE_SIDE_OF_95)
    return {"value": ratio(events, trials), "ci95": [low, high], "resampled": trials, "count": events, "of": trials}


def bootstrap(statistic: Callable[[np.ndarray], float], people: np.ndarray, seed: int, draws: int = 1000) -> Estimate:
    """Return a statistic of all rows, with a 95% percentile interval from resampling whole people.

    `people` says whose each row is. `statistic` takes the numbers of some rows, which may repeat. Draws in which it is
    not finite are left out.
    """
    _, person_of_row = np.unique(people, return_inverse=True)
    people_count = person_of_row.max() + 1
    all_rows = np.arange(len(person_of_row))
    rng = np.random.default_rng(seed)

    def draw_rows() -> np.ndarray:
        drawn_people = rng.integers(people_count, size=people_count)
        times_drawn = np.bincount(drawn_people, minlength=people_count)
        return np.repeat(all_rows, times_drawn[person_of_row])

    values = np.array([statistic(draw_rows()) for _ in range(draws)])
    values = values[np.isfinite(values)]
    interval: list[float | None] = [None, None]
    if len(values) and people_count > 1:  # one person's rows say nothing of the spread between people
        interval = np.percentile(values, _PERCENTILES_OF_95).tolist()
    return {"value": statistic(all_rows), "ci95": interval, "resampled": int(people_count)}


def estimate(values: np.ndarray, people: np.ndarray, seed: int, summary: Callable = np.mean) -> Estimate:
    """Return a summary of one value per row, with its interval from resampling whole people."""
    return bootstrap(lambda rows: float(summary(values[rows])), people, seed)


def share(happened: np.ndarray, people: np.ndarray, seed: int) -> Proportion:
    """Return the rate among rows of which several may be one person's, with an interval over people.

    Resampling is too sure of a rare event, and certain of one that never happened. So the interval is at least the
    exact one of the rows, and where all rows agree it is the exact one of the people.
    """
    row_count = len(happened)
    people_count = len(set(people))
    events = int(np.sum(happened))
    over_rows = proportion(events, row_count)
    if people_count == row_count:
        return over_rows

    interval: list[float | None]
    if people_count == 1:
        interval = [None, None]
    elif events == 0:
        interval = proportion(0, people_count)["ci95"]
    elif events == row_count:
        interval = proportion(people_count, people_count)["ci95"]
    else:
        interval = _spanning(over_rows["ci95"], estimate(happened, people, seed)["ci95"])
    return {**over_rows, "ci95": interval, "resampled": people_count}


def _spanning(first: list[float | None], second: list[float | None]) -> list[float | None]:
    """Return the narrowest interval that holds both."""
    lows, highs = np.array([first, second], float).T
    return [float(lows.min()), float(highs.max())]


def difference(
    ours: Callable[[np.ndarray], float], theirs: Callable[[np.ndarray], float], people: np.ndarray, seed: int
) -> Estimate:
    """Return one method's statistic less another's. It is paired: each draw scores both on the same people."""
    return bootstrap(lambda rows: ours(rows) - theirs(rows), people, seed)
