"""Score detected events against marked ones."""

from typing import TypedDict

import numpy as np

from vitalflow.learn.metrics import ratio


class EventScores(TypedDict):
    tp: float  # marked and found
    fp: float  # found, but not marked
    fn: float  # marked, but not found
    f1: float


def match_events(marked: np.ndarray, found: np.ndarray, tolerance: float) -> EventScores:
    """Pair marked and found times one to one, in order and within `tolerance`, and score them. Both must be sorted."""
    hits = 0
    candidate = 0  # the first found event that is neither paired nor too early for the marks to come
    for time in marked:
        while candidate < len(found) and found[candidate] < time - tolerance:
            candidate += 1
        if candidate < len(found) and found[candidate] <= time + tolerance:
            hits += 1
            candidate += 1
    return event_scores(tp=hits, fp=len(found) - hits, fn=len(marked) - hits)


def outside(times: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Return a mask of the times that lie in none of the spans, which are rows of start and end and include both."""
    starts = spans[:, 0]
    ends = spans[:, 1]
    is_within = (times[:, None] >= starts) & (times[:, None] <= ends)  # (times, spans)
    return np.logical_not(is_within.any(axis=1))


def event_scores(tp: float, fp: float, fn: float) -> EventScores:
    """Return the counts of true, false and missed events with their F1, which is NaN if there are none."""
    return {"tp": tp, "fp": fp, "fn": fn, "f1": ratio(2 * tp, 2 * tp + fp + fn)}


def pooled(scores: list[EventScores]) -> EventScores:
    """Score the events of several recordings together, so that each event weighs the same."""
    return event_scores(
        tp=sum(score["tp"] for score in scores),
        fp=sum(score["fp"] for score in scores),
        fn=sum(score["fn"] for score in scores),
    )
