"""Score the heart's rate and its two sounds against annotators' marks, on recordings as they are.

A stretch is a run of marks with no unmarked part, as rows of start, end and state. Times are in seconds.
A domain is where clips come from: children or the user's own people ("human"), adults, or a manikin.
"""

from typing import Literal, NamedTuple

import numpy as np

from vitalflow.learn.metrics import Estimate, bootstrap, estimate, ratio
from vitalflow.progress import progress
from vitalflow.studies.separation._clips import drawn
from vitalflow.studies.separation.analyse import _separate_quietly as separate
from vitalflow.studies.separation.marks import S1, S2, marked_rate, middles, stretches
from vitalflow.studies.separation.metrics import ClipRates, Count, CycleScores, HeartRateScores, RatesWithin
from vitalflow.studies.separation.sounds import FS, MIN_CLIP_S, Clip

RATE_TOLERANCE_BPM = 5
TIME_TOLERANCE_S = 0.1


class _Matches(NamedTuple):
    """One kind of heart sound in one stretch. Its F1 is 2 * matches / sounds."""

    matches: int
    sounds: int  # marked and found together


class _StretchScore(NamedTuple):
    person: str
    is_rate_right: bool
    s1: _Matches
    s2: _Matches


def matched(marked_s: np.ndarray, found_s: np.ndarray) -> int:
    """Count the marked sounds that have a found one nearby.

    Like sounds lie over twice the tolerance apart, so no found one can match two.
    """
    is_near = np.abs(marked_s[:, None] - found_s) <= TIME_TOLERANCE_S
    return int(is_near.any(axis=1).sum())


def _is_rate_right(found_bpm: float | None, marked_bpm: float) -> bool:
    return abs((found_bpm or 0) - marked_bpm) <= RATE_TOLERANCE_BPM


def score_cycles(test: list[Clip], model: dict[str, np.ndarray], at_most: int, seed: int) -> dict[str, CycleScores]:
    """Score each domain on every marked stretch of 3 s or more in `at_most` clips. Each is cut out and heard alone."""
    marked = [clip for clip in test if len(clip.marks)]
    scores = {}
    for domain in sorted({clip.domain for clip in marked}):
        clips = drawn([clip for clip in marked if clip.domain == domain], at_most, seed)
        scored: list[_StretchScore] = []
        for clip in progress(clips, len(clips), "scoring heart sounds"):
            scored += [_score_stretch(clip, marks, model) for marks in stretches(clip.marks) if _can_score(clip, marks)]
        if scored:
            scores[domain] = _summarized(scored, seed)
    return scores


def _can_score(clip: Clip, marks: np.ndarray) -> bool:
    """Tell whether a stretch, as rows of start, end and state, is long enough and has a rate."""
    start_s = marks[0, 0]
    end_s = min(marks[-1, 1], clip.length / FS)
    return end_s - start_s >= MIN_CLIP_S and np.isfinite(marked_rate(marks))


def _score_stretch(clip: Clip, marks: np.ndarray, model: dict[str, np.ndarray]) -> _StretchScore:
    start_s = marks[0, 0]
    end_s = marks[-1, 1]
    parts = separate(clip.samples[round(start_s * FS) : round(end_s * FS)], FS, "network", model)
    return _StretchScore(
        person=clip.person,
        is_rate_right=_is_rate_right(parts.heart_rate_bpm, marked_rate(marks)),
        s1=_count_matches(middles(marks, S1) - start_s, parts.s1_s),
        s2=_count_matches(middles(marks, S2) - start_s, parts.s2_s),
    )


def _count_matches(marked_s: np.ndarray, found_s: np.ndarray) -> _Matches:
    matches = min(matched(marked_s, found_s), len(found_s))
    return _Matches(matches, sounds=len(marked_s) + len(found_s))


def _summarized(scored: list[_StretchScore], seed: int) -> CycleScores:
    people = np.array([stretch.person for stretch in scored])
    is_rate_right = np.array([int(stretch.is_rate_right) for stretch in scored])
    return {
        "stretches": len(scored),
        "people": len(set(people)),
        "rate_within_5_bpm": estimate(is_rate_right, people, seed),
        "s1_f1": _f1([stretch.s1 for stretch in scored], people, seed),
        "s2_f1": _f1([stretch.s2 for stretch in scored], people, seed),
    }


def _f1(counts: list[_Matches], people: np.ndarray, seed: int) -> Estimate:
    """Return the F1 of all stretches' sounds together, with an interval from resampling their people."""
    matches = np.array([count.matches for count in counts])
    sounds = np.array([count.sounds for count in counts])
    return bootstrap(lambda rows: ratio(2 * matches[rows].sum(), sounds[rows].sum()), people, seed)


def score_heart_rate(
    training: list[Clip], test: list[Clip], model: dict[str, np.ndarray], at_most: int = 100, seed: int = 0
) -> HeartRateScores:
    """Score the rate on marked clips as recorded, with no lung added: `at_most` of each side, drawn at random."""
    marked_training = [clip for clip in training if np.isfinite(clip.marked_bpm)]
    marked_test = [clip for clip in test if np.isfinite(clip.marked_bpm)]
    rows = [_clip_rates(clip, model, held_out=False) for clip in drawn(marked_training, at_most, seed)]
    rows += [_clip_rates(clip, model, held_out=True) for clip in drawn(marked_test, at_most, seed)]
    return {
        "clips": rows,
        "marked_clips": len(marked_training) + len(marked_test),
        "default": _rates_within("default", rows),
        "reference": _rates_within("reference", rows),
    }


def _clip_rates(clip: Clip, model: dict[str, np.ndarray], held_out: bool) -> ClipRates:
    return {
        "clip": clip.name,
        "held_out": held_out,
        "marked": clip.marked_bpm,
        "default": separate(clip.samples, FS, "network", model).heart_rate_bpm,
        "reference": separate(clip.samples, FS, "reference", model).heart_rate_bpm,
    }


def _rates_within(method: Literal["default", "reference"], rows: list[ClipRates]) -> RatesWithin:
    """Count the clips whose rate a method got right: of all, and of the held-out ones."""

    def count(chosen: list[ClipRates]) -> Count:
        right = sum(_is_rate_right(row[method], row["marked"]) for row in chosen)
        return {"count": right, "of": len(chosen)}

    return {"all": count(rows), "held_out": count([row for row in rows if row["held_out"]])}
