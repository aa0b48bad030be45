"""Score the default and the reference on the same strips. Thresholds come from the validation strips alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vitalflow.beats.compact import FS
from vitalflow.learn.metrics import Proportion, bootstrap, share
from vitalflow.progress import progress
from vitalflow.studies.rhythm.analyse import heart_rate
from vitalflow.studies.rhythm.frontend import to_samples
from vitalflow.studies.rhythm.metrics import MethodScores, RateScores, StripScores, WearableScores
from vitalflow.studies.rhythm.model import NOISY, SINUS, Reading, RhythmModel, least_safe_score
from vitalflow.studies.rhythm.strips import RHYTHMS, TEST, VALIDATION, Strip

BLOCK = 200
CLOSE_BPM = 5


@dataclass(frozen=True)
class Calls:
    """A method's answer for each strip."""

    rhythm: np.ndarray
    send: np.ndarray


def read_strips(model: RhythmModel, strips: Sequence[Strip]) -> list[Reading]:
    blocks = progress(range(0, len(strips), BLOCK), -(-len(strips) // BLOCK), "scoring")
    pieces = (
        [to_samples(strip.samples.astype(float), FS) for strip in strips[first : first + BLOCK]] for first in blocks
    )
    return [reading for piece in pieces for reading in model.read(piece)]


def calibrate(model: RhythmModel, strips: Sequence[Strip], miss_rate: float) -> RhythmModel:
    validation = [strip for strip in strips if strip.is_wearable and strip.part == VALIDATION]
    return model.calibrated(read_strips(model, validation), [strip.rhythms[0] for strip in validation], miss_rate)


def default_calls(model: RhythmModel, readings: Sequence[Reading]) -> Calls:
    return Calls(np.array([reading.rhythm for reading in readings]), np.array(list(map(model.must_send, readings))))


def reference_calls(strips: Sequence[Strip], probabilities: np.ndarray, miss_rate: float) -> Calls:
    """With its threshold set just as the default's is."""
    rhythm = probabilities.argmax(axis=1)
    score = np.where(rhythm == SINUS, probabilities[:, SINUS], 0)
    validates = np.array([strip.is_wearable and strip.part == VALIDATION for strip in strips])
    scores = {name: sorted(score[validates & _is(strips, name)], reverse=True) for name in ("af", "other")}
    return Calls(rhythm, score <= least_safe_score(scores, miss_rate))


def score_method(strips: Sequence[Strip], calls: Calls, seed: int) -> MethodScores:
    def chosen(rows: list[int]) -> tuple[list[Strip], Calls]:
        return [strips[row] for row in rows], Calls(calls.rhythm[rows], calls.send[rows])

    def wearable(part: str) -> WearableScores:
        return _wearable_scores(
            *chosen([row for row, s in enumerate(strips) if s.is_wearable and s.part == part]), seed
        )

    others = dict.fromkeys(strip.source for strip in strips if not strip.is_wearable)
    by_source = {name: chosen([row for row, s in enumerate(strips) if s.source == name]) for name in others}
    return {
        "test": wearable(TEST),
        "validation": wearable(VALIDATION),
        "strips": {name: _strip_scores(*own, seed) for name, own in by_source.items()},
    }


def _is(strips: Sequence[Strip], rhythm: str) -> np.ndarray:
    return np.array([strip.rhythms == (rhythm,) for strip in strips])


def _is_not(strips: Sequence[Strip], rhythm: str) -> np.ndarray:
    return np.array([rhythm not in strip.rhythms for strip in strips])


def _share(happened: np.ndarray, among: np.ndarray, strips: Sequence[Strip], seed: int) -> Proportion:
    return share(happened[among], np.array([strip.person for strip in strips])[among], seed)


def f1_scores(confusion: np.ndarray) -> np.ndarray:
    return 2 * np.diag(confusion) / np.maximum(confusion.sum(axis=0) + confusion.sum(axis=1), 1)


def _wearable_scores(strips: Sequence[Strip], calls: Calls, seed: int) -> WearableScores:
    count = len(RHYTHMS)
    cells = count * np.array([RHYTHMS.index(strip.rhythms[0]) for strip in strips]) + calls.rhythm

    def confusion(rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        return np.bincount(cells[rows], minlength=count * count).reshape(count, count)

    groups = {name: _is(strips, name) for name in RHYTHMS} | {"not_sinus": _is_not(strips, "sinus")}
    people = np.array([strip.person for strip in strips])
    return {
        "windows": len(strips),
        "f1": bootstrap(lambda rows: float(f1_scores(confusion(rows))[:NOISY].mean()), people, seed),
        "f1_by_rhythm": dict(zip(RHYTHMS, f1_scores(confusion()).tolist(), strict=True)),
        "confusion": confusion().tolist(),
        "not_sent": {name: _share(~calls.send, rows, strips, seed) for name, rows in groups.items()},
    }


def _strip_scores(strips: Sequence[Strip], calls: Calls, seed: int) -> StripScores:
    called_af = calls.rhythm == RHYTHMS.index("af")
    return {
        "windows": len(strips),
        "people": len({strip.person for strip in strips}),
        "af_windows": int(_is(strips, "af").sum()),
        "af_found": _share(called_af, _is(strips, "af"), strips, seed),
        "false_af": _share(called_af, _is_not(strips, "af"), strips, seed),
        "sinus_not_sent": _share(~calls.send, _is(strips, "sinus"), strips, seed),
        "others_not_sent": _share(~calls.send, _is_not(strips, "sinus"), strips, seed),
        "noisy": float((calls.rhythm == NOISY).mean()),
    }


def score_heart_rate(strips: Sequence[Strip], readings: Sequence[Reading], seed: int) -> RateScores | None:
    """Against annotated beats, in the windows for which the command gives a rate."""
    marked = [pair for pair in zip(strips, readings, strict=True) if np.isfinite(pair[0].marked_bpm)]
    rates = [(strip, heart_rate(strip.samples, FS, reading)) for strip, reading in marked if reading.rhythm != NOISY]
    close = [(strip.person, abs(bpm - strip.marked_bpm) <= CLOSE_BPM) for strip, bpm in rates if bpm]
    if not close:
        return None
    people, is_close = map(np.array, zip(*close, strict=True))
    return {"windows": len(close), "within_5_bpm": share(is_close, people, seed)}
