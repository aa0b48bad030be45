"""The activity level of each 8 s burst, by the released tree."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json
from vitalflow.learn.tree import Tree
from vitalflow.recordings import Channel
from vitalflow.resources import MODELS
from vitalflow.studies.activity.channels import blocks_at_20_hz
from vitalflow.studies.activity.features import BURST_SAMPLES, FS, LEVELS, burst_features, burst_modes

FORMAT_VERSION = 1
BURST_S = BURST_SAMPLES / FS


@dataclass(frozen=True)
class Burst:
    start_s: float
    level: str


def load_tree(folder: StrPath | None = None) -> Tree:
    stored = read_json((MODELS / "activity" if folder is None else Path(folder)) / "model.json", FORMAT_VERSION)
    return Tree(**{name: np.array(values) for name, values in stored["tree"].items()})


def classify_channels(axes: list[Channel], tree: Tree) -> list[Burst]:
    """A burst without 2 s of unbroken signal is left out."""
    found, done = list[Burst](), 0
    for block in blocks_at_20_hz(axes):
        features = burst_features(block)
        whole = np.isfinite(features).all(axis=2)
        bursts, levels = burst_modes(np.nonzero(whole)[0], tree.classify(features[whole]))
        found += [
            Burst((done + burst) * BURST_S, LEVELS[level]) for burst, level in zip(bursts.tolist(), levels, strict=True)
        ]
        done += len(features)
    if not found:
        raise InputError("the recording has no 2 s of unbroken acceleration")
    return found


def classify_activity(acceleration: ArrayLike, fs: float, tree: Tree | None = None) -> list[Burst]:
    """(samples, 3) in m/s², gravity included. NaN marks a gap."""
    values = np.asarray(acceleration)
    if values.ndim != 2 or values.shape[1] != 3:
        raise InputError(f"expected (samples, 3) values, got shape {values.shape}")
    return classify_channels([Channel.from_array(axis, fs) for axis in values.T], tree or load_tree())
