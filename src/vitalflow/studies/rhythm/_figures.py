"""Score a rhythm model in a few figures, for experiments and for fine-tuning."""

from collections.abc import Callable, Sequence

import numpy as np

from vitalflow.learn.metrics import Estimate, difference
from vitalflow.studies._before_and_after import BeforeAndAfter
from vitalflow.studies._fine_tuning import FineTune, starting_folder
from vitalflow.studies.rhythm.evaluate import Calls, _mean_f1, _wearable_scores, default_calls, read_strips
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.strips import RHYTHMS, TEST, Strip


def wearable_strips(strips: Sequence[Strip], part: str) -> list[Strip]:
    return [strip for strip in strips if strip.is_wearable and strip.part == part]


def calls_of(model: RhythmModel, strips: Sequence[Strip]) -> Calls:
    return default_calls(model, read_strips(model, strips))


def figures_of(calls: Calls, strips: Sequence[Strip], seed: int) -> dict[str, Estimate]:
    scores = _wearable_scores(strips, calls, seed)
    not_sent = {f"{rhythm}_not_sent": scores["not_sent"][rhythm] for rhythm in ("sinus", "af", "other")}
    return {"f1": scores["f1"], **not_sent}


def before_and_after(model: RhythmModel, fine_tune: FineTune, strips: Sequence[Strip], seed: int) -> BeforeAndAfter:
    """Score a fine-tuned model, and the one that it started from, on the test strips."""
    tested = wearable_strips(strips, TEST)
    truth = np.array([RHYTHMS.index(strip.rhythms[0]) for strip in tested])
    people = np.array([strip.person for strip in tested])
    before = calls_of(RhythmModel.load(starting_folder(fine_tune)), tested)
    after = calls_of(model, tested)

    def f1_of(calls: Calls) -> Callable[[np.ndarray], float]:
        return lambda rows: _mean_f1(truth[rows], calls.rhythm[rows])

    return {
        "started_from": str(fine_tune["model"]),
        "before": figures_of(before, tested, seed),
        "after": figures_of(after, tested, seed),
        "gain": difference(f1_of(after), f1_of(before), people, seed),
    }
