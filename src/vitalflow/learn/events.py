"""Score detected events against marked ones."""

from typing import TypedDict

import numpy as np

from vitalflow.learn.metrics import ratio


class EventScores(TypedDict):
    tp: float
    fp: float
    fn: float
    f1: float


def match_events(marked: np.ndarray, found: np.ndarray, tolerance: float) -> EventScores:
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


def event_scores(tp: float, fp: float, fn: float) -> EventScores:
    return {"tp": tp, "fp": fp, "fn": fn, "f1": ratio(2 * tp, 2 * tp + fp + fn)}


def pooled(scores: list[EventScores]) -> EventScores:
    return event_scores(sum(s["tp"] for s in scores), sum(s["fp"] for s in scores), sum(s["fn"] for s in scores))
