"""The stored networks that label beats, and the rules that turn their logits into labels.

One network sees the ECG, and the other only when the beats come. `vf_ectopy.c` repeats the first exactly, and every
public number here also goes into the firmware's header.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vitalflow.beats._beat_network import KINDS, LOGIT_STEPS, OUTPUTS, Layer, logits_of
from vitalflow.beats._shape_features import FEATURES, beat_features
from vitalflow.beats._timing_features import (
    NEAR,
    TIMING_FEATURES,
    WIDE,
    intervals_before,
    neighbours,
    timing_features,
)
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_json
from vitalflow.resources import MODELS

FORMAT_VERSION = 1
FEWEST_BEATS = 3  # fewer have no usual beat or interval, and are all Q
NORMAL = KINDS.index("normal")
SUPRAVENTRICULAR = KINDS.index("supraventricular")
VENTRICULAR = KINDS.index("ventricular")
FUSED = KINDS.index("fused")
PACED = KINDS.index("paced")
ARTEFACT = KINDS.index("artefact")
SURE_NORMAL = LOGIT_STEPS * 3 // 4  # a beat is N only with twice the odds of any other kind
PACED_DOUBT = LOGIT_STEPS * 3 // 2  # is taken off its logit: bundle-branch block is much like it, and far commoner
FEWEST_PACED = 3  # among the beats near one
SUREST_FIBRILLATION = 4 * LOGIT_STEPS  # so that no few beats outvote the rest
_LATE = 1.5  # times the usual interval
_LABEL_OF_KIND = np.array(["N", "S", "V", "Q", "Q", "Q"])


class Labelled(NamedTuple):
    """What is said of each beat."""

    labels: np.ndarray
    is_paced: np.ndarray
    in_fibrillation: np.ndarray

    @classmethod
    def unsure(cls, beats: int) -> "Labelled":
        return cls(np.full(beats, "Q"), np.zeros(beats, bool), np.zeros(beats, bool))


@dataclass(frozen=True)
class Labeller:
    """The model that labels beats."""

    with_shapes: tuple[Layer, ...]
    by_timing: tuple[Layer, ...]
    data: str  # what it was trained on: real or simulated

    def label(self, samples: np.ndarray, beats: np.ndarray, follows: np.ndarray) -> Labelled:
        """Label a stretch's beats, at these sample numbers of its int16 ECG at 100 Hz.

        `follows` is false for the first beat, and for one after a gap or noise.
        """
        if len(beats) < FEWEST_BEATS:
            return Labelled.unsure(len(beats))
        return decide(self.logits(samples, beats, follows))

    def logits(self, samples: np.ndarray, beats: np.ndarray, follows: np.ndarray) -> np.ndarray:
        return logits_of(self.with_shapes, beat_features(samples, beats, follows))

    def label_by_timing(self, ticks: np.ndarray, follows: np.ndarray) -> Labelled:
        """Label a stretch's beats N or Q by their times in ticks. Those do not tell where an early beat began."""
        if len(ticks) < FEWEST_BEATS:
            return Labelled.unsure(len(ticks))
        intervals = intervals_before(ticks, follows)
        logits = logits_of(self.by_timing, timing_features(intervals, follows))
        logits[:, NORMAL] = logits[:, [NORMAL, PACED]].max(axis=1)  # a steady heart keeps time as well
        logits[:, PACED] = logits.min()
        labelled = decide(logits)
        # Timing does not tell an escape beat from one after a missed beat, and the long interval is left out anyway.
        is_late = intervals > _LATE * np.median(intervals[neighbours(len(ticks), WIDE)], axis=1)
        return labelled._replace(labels=np.where((labelled.labels == "N") | is_late, "N", "Q"))

    @property
    def weight_bytes(self) -> int:
        """The size of both networks' weights, biases and shifts."""
        layers = self.with_shapes + self.by_timing
        return sum(layer.weights.nbytes + layer.biases.nbytes + len(layer.shifts) for layer in layers)

    def save(self, path: StrPath) -> None:
        networks = {name: [vars(layer) for layer in getattr(self, name)] for name in ("with_shapes", "by_timing")}
        write_json(path, {"format_version": FORMAT_VERSION, "study": "ectopy", "data": self.data, **networks})

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "Labeller":
        """Load the model in a folder that the workflow wrote, or by default the released one."""
        return _released() if folder is None else _read(Path(folder))


@cache
def _released() -> Labeller:
    return _read(MODELS / "ectopy")


def _read(folder: Path) -> Labeller:
    path = folder / "model.json"
    stored = read_json(path, FORMAT_VERSION)
    if stored.get("study") != "ectopy":
        raise InputError(f"{folder} holds no model that labels beats: give a folder such as results/ectopy")
    try:
        with_shapes = _checked_layers(stored["with_shapes"], FEATURES)
        by_timing = _checked_layers(stored["by_timing"], TIMING_FEATURES)
        return Labeller(with_shapes, by_timing, stored["data"])
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is damaged ({error}): make it again with `vitalflow run ectopy`") from error


def _checked_layers(stored: list[dict], features: int) -> tuple[Layer, ...]:
    """Read a network, and run it once to see that its layers fit together."""
    layers = tuple(Layer.from_stored(layer) for layer in stored)
    if logits_of(layers, np.zeros((1, features), np.int8)).shape != (1, OUTPUTS):
        raise ValueError("its last layer has the wrong size")
    return layers


def decide(logits: np.ndarray) -> Labelled:
    """Give each of a stretch's beats its likeliest kind, as far as its neighbours allow that."""
    beats = len(logits)
    votes = logits[:, -1].clip(-SUREST_FIBRILLATION, SUREST_FIBRILLATION)
    in_fibrillation = votes[neighbours(beats, WIDE)].sum(axis=1) > 0

    scores = logits[:, : len(KINDS)].copy()
    scores[:, PACED] -= PACED_DOUBT
    # In fibrillation no beat has a time to be early for.
    scores[in_fibrillation, NORMAL] = scores[in_fibrillation][:, [NORMAL, SUPRAVENTRICULAR]].max(axis=1)
    scores[in_fibrillation, SUPRAVENTRICULAR] = np.iinfo(np.int16).min
    kinds = scores.argmax(axis=1)
    seems_paced = kinds == PACED
    is_paced = seems_paced & (seems_paced[neighbours(beats, NEAR)].sum(axis=1) >= FEWEST_PACED)

    rival = scores[:, [SUPRAVENTRICULAR, VENTRICULAR, FUSED, ARTEFACT]].max(axis=1)
    is_unsure = (kinds == NORMAL) & (scores[:, NORMAL] - rival < SURE_NORMAL)
    return Labelled(np.where(is_unsure, "Q", _LABEL_OF_KIND[kinds]), is_paced, in_fibrillation)
