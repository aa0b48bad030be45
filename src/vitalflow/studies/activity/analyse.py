"""Find the activity level of each burst, which is 8 s of wrist acceleration."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.learn.tree import Tree
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channels, in_argument_words
from vitalflow.studies.activity._checks import NO_SIGNAL
from vitalflow.studies.activity._model import load_tree
from vitalflow.studies.activity.channels import blocks_at_20_hz, with_gravity_checked
from vitalflow.studies.activity.features import BURST_SAMPLES, FS, LEVELS, burst_features, burst_modes

BURST_S = BURST_SAMPLES / FS
_AXES = 3  # x, y and z


@dataclass(frozen=True)
class Burst:
    """The activity level of 8 s of a recording."""

    start_s: float
    level: str  # rest, moderate or intense


def classify_channels(axes: list[Channel], tree: Tree) -> list[Burst]:
    """Classify each burst of the x, y and z channels, which must be in m/s².

    The tree judges each 2 s window, and a burst takes its windows' commonest level. A burst without 2 s of unbroken
    signal is left out.
    """
    bursts: list[Burst] = []
    bursts_before_block = 0
    for block in blocks_at_20_hz(axes):
        features = burst_features(block)  # (bursts, windows, statistics)
        is_complete = np.isfinite(features).all(axis=2)
        burst_of_window, _ = np.nonzero(is_complete)
        level_of_window = tree.classify(features[is_complete])
        numbers, levels = burst_modes(burst_of_window, level_of_window)
        for number, level in zip(numbers.tolist(), levels, strict=True):
            start_s = (bursts_before_block + number) * BURST_S
            bursts.append(Burst(start_s, LEVELS[level]))
        bursts_before_block += len(features)
    if not bursts:
        raise InputError(NO_SIGNAL)
    return bursts


@in_argument_words()
def classify_activity(
    acceleration: ArrayLike, fs: float, tree: Tree | None = None, unit: str | None = None
) -> list[Burst]:
    """Call each 8 s of wrist acceleration rest, moderate or intense.

    Parameters
    ----------
    acceleration : array, (samples, 3)
        The x, y and z axes, gravity included. NaN marks a gap, and so do zeros, a stuck axis and a frozen reading.
    fs : float
        The sampling rate in Hz, at least 4.
    tree : Tree, optional
        From `load_tree(folder)` in this module. By default the released model.
    unit : str, optional
        "m/s²", "g", "mg", "cm/s²", "ft/s²", or for counts such as "g/512". By default gravity tells which it is. If
        gravity has another size than the unit says, gravity counts, and a warning is logged. Acceleration without
        gravity needs its unit, and gets rough levels with a warning.

    Returns
    -------
    list of Burst
        Each has `start_s` and a `level`. A burst without 2 s of unbroken signal is left out.

    Raises
    ------
    InputError
        If there are not three axes, they are dead throughout or look like another signal, or no unit is given and
        none fits gravity.

    Examples
    --------
    >>> import numpy as np, vitalflow
    >>> from vitalflow.studies.activity.simulate import simulate_wrist
    >>> jog_in_g = simulate_wrist(np.random.default_rng(0), "B", 16, 50) / 9.81
    >>> vitalflow.classify_activity(jog_in_g, 50)
    [Burst(start_s=0.0, level='intense'), Burst(start_s=8.0, level='intense')]
    """
    axes = array_channels(acceleration, fs, "acceleration", unit or "")
    if len(axes) != _AXES:
        raise InputError(f"expected (samples, 3) values, got shape {np.shape(acceleration)}")
    return classify_channels(with_gravity_checked(axes), tree or load_tree())
