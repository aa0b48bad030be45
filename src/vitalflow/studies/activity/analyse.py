"""The activity level of each 8 s burst, by the released tree."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.learn.tree import Tree
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channels, in_argument_words
from vitalflow.studies.activity._model import FORMAT_VERSION as FORMAT_VERSION
from vitalflow.studies.activity._model import load_tree
from vitalflow.studies.activity.channels import blocks_at_20_hz, with_gravity_checked
from vitalflow.studies.activity.features import BURST_SAMPLES, FS, LEVELS, burst_features, burst_modes

BURST_S = BURST_SAMPLES / FS


@dataclass(frozen=True)
class Burst:
    start_s: float
    level: str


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


@in_argument_words()
def classify_activity(
    acceleration: ArrayLike, fs: float, tree: Tree | None = None, unit: str | None = None
) -> list[Burst]:
    """Call each 8 s of wrist acceleration rest, moderate or intense.

    Parameters
    ----------
    acceleration : array, (samples, 3)
        The x, y and z axes, gravity included. NaN marks a gap.
    fs : float
        The sampling rate in Hz, at least 4.
    tree : Tree, optional
        From `load_tree(folder)` in this module. By default the released model.
    unit : {"m/s²", "g", "mg"}, optional
        By default gravity tells which it is. A stated unit in which gravity does not show is logged as a warning.

    Returns
    -------
    list of Burst
        Each has `start_s` and a `level`. A burst without 2 s of unbroken signal is left out.

    Raises
    ------
    InputError
        If there are not three axes, or no unit is given and none fits gravity.

    Examples
    --------
    >>> import numpy as np, vitalflow
    >>> from vitalflow.studies.activity.simulate import simulate_wrist
    >>> jog_in_g = simulate_wrist(np.random.default_rng(0), "B", 16, 50) / 9.81
    >>> vitalflow.classify_activity(jog_in_g, 50)
    [Burst(start_s=0.0, level='intense'), Burst(start_s=8.0, level='intense')]
    """
    axes = array_channels(acceleration, fs, "acceleration", unit or "")
    if len(axes) != 3:
        raise InputError(f"expected (samples, 3) values, got shape {np.shape(acceleration)}")
    return classify_channels(with_gravity_checked(axes), tree or load_tree())
