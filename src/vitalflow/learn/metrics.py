"""Scores of binary decisions, and their confidence intervals."""

from collections.abc import Callable
from typing import NotRequired, TypedDict

import numpy as np
from scipy.special import betaincinv


class Estimate(TypedDict):
    """Once stored, NaN is None."""

    value: float | None
    ci95: list[float | None]
    resampled: NotRequired[int]  # how many people, or source recordings, the interval rests on


class Proportion(Estimate):
    count: int
    of: int


class Confusion(TypedDict):
    tn: int
    fn: int
    tp: int
    fp: int
    recall: float
    precision: float
    specificity: float
    npv: float
    f2: float
    accuracy: float


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else float("nan")


def confusion_scores(truth: np.ndarray, called: np.ndarray) -> Confusion:
    truth, called = np.asarray(truth, bool), np.asarray(called, bool)
    tp, fp = int((truth & called).sum()), int((~truth & called).sum())
    fn, tn = int((truth & ~called).sum()), int((~truth & ~called).sum())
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
    """Area under the ROC curve from ranks: cheap enough to bootstrap, and NaN when a class is absent."""
    truth = np.asarray(truth, bool)
    score = np.asarray(score)
    if np.isnan(score).any():
        return float("nan")
    cases, others = score[truth], np.sort(score[~truth])
    beaten = np.searchsorted(others, cases, "left") + np.searchsorted(others, cases, "right")  # a tie counts half
    return ratio(float(beaten.sum()) / 2, len(cases) * len(others))


def binomial_upper_bound(events: int, trials: int, confidence: float = 0.95) -> float:
    """One-sided exact (Clopper-Pearson) bound on a rate."""
    return 1.0 if events == trials else float(betaincinv(events + 1, trials - events, confidence))


def proportion(events: int, trials: int) -> Proportion:
    """A rate with its exact two-sided 95% interval."""
    low, high = 1 - binomial_upper_bound(trials - events, trials, 0.975), binomial_upper_bound(events, trials, 0.975)
    return {"value": ratio(events, trials), "ci95": [low, high], "resampled": trials, "count": events, "of": trials}


def bootstrap(statistic: Callable[[np.ndarray], float], people: np.ndarray, seed: int, draws: int = 1000) -> Estimate:
    """`statistic` of all rows, with a 95% percentile interval from resampling whole people."""
    _, person = np.unique(people, return_inverse=True)
    rows, count = np.arange(len(person)), person.max() + 1
    rng = np.random.default_rng(seed)
    values = np.array(
        [
            statistic(np.repeat(rows, np.bincount(rng.integers(count, size=count), minlength=count)[person]))
            for _ in range(draws)
        ]
    )
    values = values[np.isfinite(values)]
    # One person's rows say nothing of the spread between people.
    interval = np.percentile(values, [2.5, 97.5]).tolist() if len(values) and count > 1 else [None, None]
    return {"value": statistic(rows), "ci95": interval, "resampled": int(count)}


def estimate(values: np.ndarray, people: np.ndarray, seed: int, summary: Callable = np.mean) -> Estimate:
    """A summary of one value per row, with its interval over people."""
    return bootstrap(lambda rows: float(summary(values[rows])), people, seed)


def share(happened: np.ndarray, people: np.ndarray, seed: int) -> Proportion:
    """A rate among rows of which several may be one person's, with an interval over people.

    Resampling is too sure of a rare event, and certain of one that never happened. So the interval is at least the
    exact one of the rows, and where all rows agree it is the exact one of the people.
    """
    events, count = int(np.sum(happened)), len(set(people))
    exact = proportion(events, len(happened))
    if count == len(happened):
        return exact
    if count == 1:
        return {**exact, "ci95": [None, None], "resampled": count}
    if events in (0, len(happened)):
        return {**exact, "ci95": proportion(count * bool(events), count)["ci95"], "resampled": count}
    lows, highs = np.array([exact["ci95"], estimate(happened, people, seed)["ci95"]], float).T
    return {**exact, "ci95": [float(lows.min()), float(highs.max())], "resampled": count}


def difference(
    ours: Callable[[np.ndarray], float], theirs: Callable[[np.ndarray], float], people: np.ndarray, seed: int
) -> Estimate:
    """One method's statistic less another's. It is paired: each draw scores both on the same people."""
    return bootstrap(lambda rows: ours(rows) - theirs(rows), people, seed)
