"""Score the default and the reference on the same strips. Thresholds come from the validation strips alone.

A strip is a labelled stretch of one ECG lead at 100 Hz.
The wearable's are those of the main source: CinC 2017, or the user's own recordings.
To send a strip is to pass it on to a doctor.
"""

import math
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

BLOCK = 200  # strips that the model reads at a time
CLOSE_BPM = 5  # a rate counts as right within this of the annotated one


@dataclass(frozen=True)
class Calls:
    """A method's answer for each strip."""

    rhythm: np.ndarray  # indices into RHYTHMS
    send: np.ndarray  # false where it is sure enough of sinus rhythm


def read_strips(model: RhythmModel, strips: Sequence[Strip]) -> list[Reading]:
    """Run the model on each strip, scaled as the command would scale it."""
    readings = []
    for first in progress(range(0, len(strips), BLOCK), math.ceil(len(strips) / BLOCK), "scoring"):
        windows = [to_samples(strip.samples.astype(float), FS) for strip in strips[first : first + BLOCK]]
        readings += model.read(windows)
    return readings


def calibrate(model: RhythmModel, strips: Sequence[Strip], miss_rate: float) -> RhythmModel:
    """Return the model with its threshold for not sending set on the wearable's validation strips."""
    validation = [strip for strip in strips if strip.is_wearable and strip.part == VALIDATION]
    true_rhythms = [strip.rhythms[0] for strip in validation]
    return model.calibrated(read_strips(model, validation), true_rhythms, miss_rate)


def default_calls(model: RhythmModel, readings: Sequence[Reading]) -> Calls:
    rhythm = np.array([reading.rhythm for reading in readings])
    send = np.array([model.must_send(reading) for reading in readings])
    return Calls(rhythm, send)


def reference_calls(strips: Sequence[Strip], probabilities: np.ndarray, miss_rate: float) -> Calls:
    """Turn the reference's (strips, rhythms) probabilities into calls, with a threshold set as the default's is."""
    rhythm = probabilities.argmax(axis=1)
    logits = np.log(probabilities.clip(min=np.finfo(float).tiny))
    sinus_score = (logits[:, SINUS] - np.delete(logits, SINUS, axis=1).max(axis=1)).clip(min=0)
    validates = np.array([strip.is_wearable and strip.part == VALIDATION for strip in strips])
    validation_scores = {}
    for name in ("af", "other"):
        validation_scores[name] = sorted(sinus_score[validates & _is_surely(strips, name)], reverse=True)
    return Calls(rhythm, send=sinus_score <= least_safe_score(validation_scores, miss_rate, fits_tail=True))


def score_method(strips: Sequence[Strip], calls: Calls, seed: int) -> MethodScores:
    """Score a method on the wearable's test and validation strips, and on those of each other source."""

    def on_wearable(part: str) -> WearableScores:
        rows = [row for row, strip in enumerate(strips) if strip.is_wearable and strip.part == part]
        return _wearable_scores([strips[row] for row in rows], _calls_at(calls, rows), seed)

    def on_source(source: str) -> StripScores:
        rows = [row for row, strip in enumerate(strips) if strip.source == source]
        return _strip_scores([strips[row] for row in rows], _calls_at(calls, rows), seed)

    other_sources = dict.fromkeys(strip.source for strip in strips if not strip.is_wearable)
    return {
        "test": on_wearable(TEST),
        "validation": on_wearable(VALIDATION),
        "strips": {source: on_source(source) for source in other_sources},
    }


def _calls_at(calls: Calls, rows: list[int]) -> Calls:
    return Calls(calls.rhythm[rows], calls.send[rows])


def _is_surely(strips: Sequence[Strip], rhythm: str) -> np.ndarray:
    """Mark the strips whose label allows this rhythm and no other."""
    return np.array([strip.rhythms == (rhythm,) for strip in strips])


def _is_surely_not(strips: Sequence[Strip], rhythm: str) -> np.ndarray:
    """Mark the strips whose label rules this rhythm out."""
    return np.array([rhythm not in strip.rhythms for strip in strips])


def _share_among(happened: np.ndarray, among: np.ndarray, strips: Sequence[Strip], seed: int) -> Proportion:
    """Return how often something happened in the strips marked by `among`, with an interval over people."""
    people = np.array([strip.person for strip in strips])
    return share(happened[among], people[among], seed)


def f1_scores(confusion: np.ndarray) -> np.ndarray:
    """Return each class's F1 from a confusion matrix, with 0 for one that neither occurs nor is called."""
    called_and_true = confusion.sum(axis=0) + confusion.sum(axis=1)
    return 2 * np.diag(confusion) / np.maximum(called_and_true, 1)


def _confusion(truth: np.ndarray, called: np.ndarray) -> np.ndarray:
    """Count the strips by true rhythm, in rows, and by called rhythm, in columns."""
    size = len(RHYTHMS)
    return np.bincount(size * truth + called, minlength=size * size).reshape(size, size)


def _mean_f1(truth: np.ndarray, called: np.ndarray) -> float:
    by_rhythm = f1_scores(_confusion(truth, called))
    return float(by_rhythm[:NOISY].mean())  # as in the challenge, without the last class


def _wearable_scores(strips: Sequence[Strip], calls: Calls, seed: int) -> WearableScores:
    """Score strips of which each has exactly one true rhythm."""
    truth = np.array([RHYTHMS.index(strip.rhythms[0]) for strip in strips])
    people = np.array([strip.person for strip in strips])
    confusion = _confusion(truth, calls.rhythm)

    groups = {rhythm: _is_surely(strips, rhythm) for rhythm in RHYTHMS}
    groups["not_sinus"] = _is_surely_not(strips, "sinus")
    return {
        "windows": len(strips),
        "f1": bootstrap(lambda rows: _mean_f1(truth[rows], calls.rhythm[rows]), people, seed),
        "f1_by_rhythm": dict(zip(RHYTHMS, f1_scores(confusion).tolist(), strict=True)),
        "confusion": confusion.tolist(),
        "not_sent": {name: _share_among(~calls.send, group, strips, seed) for name, group in groups.items()},
    }


def _strip_scores(strips: Sequence[Strip], calls: Calls, seed: int) -> StripScores:
    """Score strips whose labels may allow two rhythms. Each counts only for the questions that its label settles."""
    called_af = calls.rhythm == RHYTHMS.index("af")
    not_sent = ~calls.send
    return {
        "windows": len(strips),
        "people": len({strip.person for strip in strips}),
        "af_windows": int(_is_surely(strips, "af").sum()),
        "af_found": _share_among(called_af, _is_surely(strips, "af"), strips, seed),
        "false_af": _share_among(called_af, _is_surely_not(strips, "af"), strips, seed),
        "sinus_not_sent": _share_among(not_sent, _is_surely(strips, "sinus"), strips, seed),
        "others_not_sent": _share_among(not_sent, _is_surely_not(strips, "sinus"), strips, seed),
        "noisy": float((calls.rhythm == NOISY).mean()),
    }


def score_heart_rate(strips: Sequence[Strip], readings: Sequence[Reading], seed: int) -> RateScores | None:
    """Compare the command's rate with that of annotated beats, where a strip has both. Return None if none has."""
    people = []
    is_close = []
    for strip, reading in zip(strips, readings, strict=True):
        if not np.isfinite(strip.marked_bpm) or reading.rhythm == NOISY:
            continue
        bpm = heart_rate(strip.samples, FS, reading)
        if bpm:
            people.append(strip.person)
            is_close.append(abs(bpm - strip.marked_bpm) <= CLOSE_BPM)
    if not people:
        return None
    return {"windows": len(people), "within_5_bpm": share(np.array(is_close), np.array(people), seed)}
