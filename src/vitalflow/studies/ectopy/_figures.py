"""Score a labeller in a few figures, for experiments. Beats that the detector missed are the same in every run."""

from collections.abc import Sequence

import numpy as np

from vitalflow.beats._beat_network import logits_of
from vitalflow.beats._labeller import FUSED, SUPRAVENTRICULAR, VENTRICULAR, Labeller, decide
from vitalflow.errors import InputError
from vitalflow.learn.metrics import Estimate, bootstrap, ratio
from vitalflow.studies.ectopy._examples import UNKNOWN, Example


def figures_of(labeller: Labeller, examples: Sequence[Example], seed: int) -> dict[str, Estimate]:
    if not examples:
        raise InputError("no person is left to score the runs on: give more marked records")
    people = np.array([example.person for example in examples])
    labels = [decide(logits_of(labeller.with_shapes, example.features)).labels for example in examples]
    figures: dict[str, Estimate] = {}
    counts = []
    for label, kind in (("V", VENTRICULAR), ("S", SUPRAVENTRICULAR)):
        of_stretches = [
            _counts(example.truth, given == label, kind) for example, given in zip(examples, labels, strict=True)
        ]
        hits, marked, called = np.array(of_stretches).T
        figures[f"{label.lower()}_found"] = _share_of(hits, marked, people, seed)
        figures[f"{label.lower()}_right"] = _share_of(hits, called, people, seed)
        counts.append((hits, marked + called))

    def mean_f1(rows: np.ndarray) -> float:
        return float(np.mean([2 * hits[rows].sum() / max(both[rows].sum(), 1) for hits, both in counts]))

    return {"f1": bootstrap(mean_f1, people, seed), **figures}


def _share_of(parts: np.ndarray, wholes: np.ndarray, people: np.ndarray, seed: int) -> Estimate:
    return bootstrap(lambda rows: ratio(parts[rows].sum(), wholes[rows].sum()), people, seed)


def _counts(truth: np.ndarray, is_called: np.ndarray, kind: int) -> list[int]:
    """Count the hits, the marks of a kind, and its labels. As in AAMI's rules, a fused beat may be called V."""
    is_judged = (truth != UNKNOWN) & ((truth != FUSED) | (kind != VENTRICULAR))
    return [int(beats.sum()) for beats in (is_called & (truth == kind), truth == kind, is_called & is_judged)]
