"""Score the heart's rate and its two sounds against annotators' marks, on recordings as they are."""

from typing import Literal

import numpy as np

from vitalflow.learn.metrics import Estimate, bootstrap, estimate, ratio
from vitalflow.progress import progress
from vitalflow.studies.separation.analyse import separate
from vitalflow.studies.separation.data import drawn
from vitalflow.studies.separation.marks import S1, S2, marked_rate, middles, stretches
from vitalflow.studies.separation.metrics import ClipRates, Count, CycleScores, HeartRateScores, RatesWithin
from vitalflow.studies.separation.sounds import FS, MIN_CLIP_S, Clip

RATE_TOLERANCE_BPM = 5
TIME_TOLERANCE_S = 0.1


def matched(marked_s: np.ndarray, found_s: np.ndarray) -> int:
    """Like sounds lie over twice the tolerance apart, so no found one can match two."""
    return int((np.abs(marked_s[:, None] - found_s) <= TIME_TOLERANCE_S).any(axis=1).sum())


def score_cycles(test: list[Clip], model: dict[str, np.ndarray], at_most: int, seed: int) -> dict[str, CycleScores]:
    """By domain, on every marked stretch of 3 s or more in `at_most` clips. Each is cut out and heard alone."""
    scores = {}
    for domain in sorted({clip.domain for clip in test if len(clip.marks)}):
        clips = drawn([clip for clip in test if clip.domain == domain and len(clip.marks)], at_most, seed)
        scored = [
            (clip.person, _score_stretch(clip, marks, model))
            for clip in progress(clips, len(clips), "scoring heart sounds")
            for marks in stretches(clip.marks)
            if min(marks[-1, 1], clip.length / FS) - marks[0, 0] >= MIN_CLIP_S and np.isfinite(marked_rate(marks))
        ]
        if scored:
            people, rows = map(np.array, zip(*scored, strict=True))
            scores[domain] = _summarized(people, rows, seed)
    return scores


def _score_stretch(clip: Clip, marks: np.ndarray, model: dict[str, np.ndarray]) -> list[int]:
    """Whether its rate is right, then for each sound the matches and the count of marked and found together."""
    start_s, end_s = marks[0, 0], marks[-1, 1]
    parts = separate(clip.samples[round(start_s * FS) : round(end_s * FS)], FS, "network", model)
    row = [int(abs((parts.heart_rate_bpm or 0) - marked_rate(marks)) <= RATE_TOLERANCE_BPM)]
    for state, found_s in ((S1, parts.s1_s), (S2, parts.s2_s)):
        marked_s = middles(marks, state) - start_s
        row += [min(matched(marked_s, found_s), len(found_s)), len(marked_s) + len(found_s)]
    return row


def _summarized(people: np.ndarray, rows: np.ndarray, seed: int) -> CycleScores:
    def f1(column: int) -> Estimate:
        return bootstrap(lambda own: ratio(2 * rows[own, column].sum(), rows[own, column + 1].sum()), people, seed)

    return {
        "stretches": len(rows),
        "people": len(set(people)),
        "rate_within_5_bpm": estimate(rows[:, 0], people, seed),
        "s1_f1": f1(1),
        "s2_f1": f1(3),
    }


def score_heart_rate(
    training: list[Clip], test: list[Clip], model: dict[str, np.ndarray], at_most: int = 100, seed: int = 0
) -> HeartRateScores:
    """On marked clips as recorded, with no lung sound added: `at_most` of each side, drawn at random."""
    marked = [[clip for clip in side if np.isfinite(clip.marked_bpm)] for side in (training, test)]
    rows: list[ClipRates] = [
        {
            "clip": clip.name,
            "held_out": held_out,
            "marked": clip.marked_bpm,
            "default": separate(clip.samples, FS, "network", model).heart_rate_bpm,
            "reference": separate(clip.samples, FS, "reference", model).heart_rate_bpm,
        }
        for held_out, clips in zip((False, True), marked, strict=True)
        for clip in drawn(clips, at_most, seed)
    ]

    return {
        "clips": rows,
        "marked_clips": sum(map(len, marked)),
        "default": _rates_within("default", rows),
        "reference": _rates_within("reference", rows),
    }


def _rates_within(method: Literal["default", "reference"], rows: list[ClipRates]) -> RatesWithin:
    def count(chosen: list[ClipRates]) -> Count:
        close = sum(abs((row[method] or 0) - row["marked"]) <= RATE_TOLERANCE_BPM for row in chosen)
        return {"count": close, "of": len(chosen)}

    return {"all": count(rows), "held_out": count([row for row in rows if row["held_out"]])}
