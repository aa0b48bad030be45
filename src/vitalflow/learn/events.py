"""Score detected events against marked ones."""

import numpy as np

from vitalflow.learn.metrics import ratio


def match_events(marked: np.ndarray, found: np.ndarray, tolerance: float) -> dict[str, float]:
    """Pair them one to one, in order, within `tolerance`. Both must be sorted."""
    hits = position = 0
    for time in marked:
        while position < len(found) and found[position] < time - tolerance:
            position += 1
        if position < len(found) and found[position] <= time + tolerance:
            hits, position = hits + 1, position + 1
    return event_scores(hits, len(found) - hits, len(marked) - hits)


def outside(times: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Which times lie in none of the spans, given as rows of start and end."""
    return np.logical_not(((times[:, None] >= spans[:, 0]) & (times[:, None] <= spans[:, 1])).any(axis=1))


def event_scores(tp: float, fp: float, fn: float) -> dict[str, float]:
    return {"tp": tp, "fp": fp, "fn": fn, "f1": ratio(2 * tp, 2 * tp + fp + fn)}


def pooled(scores: list[dict[str, float]]) -> dict[str, float]:
    return event_scores(*(sum(score[key] for score in scores) for key in ("tp", "fp", "fn")))
