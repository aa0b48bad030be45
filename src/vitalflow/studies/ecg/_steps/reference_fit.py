"""Train one ECG-TCN: the plain one, a fit of the reweighting loop, or the one with the loop's last weights."""

from collections.abc import Sequence

import numpy as np

from vitalflow.files import StrPath, read_arrays, write_arrays
from vitalflow.learn._checkpoint import Checkpoint
from vitalflow.studies.ecg.reference import fit_reference, held_out_rows
from vitalflow.studies.ecg.windows import Windows

_MOST_PARTS = 8  # one for each training fold


def write_fit(
    windows_npz: StrPath,
    weights_npz: Sequence[StrPath] | None,
    fit_npz: StrPath,
    *,
    epochs: int,
    seed: int,
    max_epochs: int = 0,
    parts: int = 1,
    iteration: int = 0,
    part: int = 0,
    checkpoint: Checkpoint | None = None,
) -> None:
    """Train an ECG-TCN and write its predictions.

    `weights_npz` holds the file of sample weights, or nothing for equal weights. Only with equal weights does training
    go on up to `max_epochs`. A fit of the loop has an `iteration`, and holds out `part` of the training folds' `parts`;
    both count from 1, and are 0 outside the loop.
    """
    windows = Windows.load(windows_npz)
    rows = len(windows.fold)
    held_out = held_out_rows(windows.fold, part, parts) if part else np.zeros(rows, bool)
    if weights_npz:
        weights = read_arrays(weights_npz[0])["weights"]
        max_epochs = 0
    else:
        weights = np.ones(rows)
    fit_seed = seed + _MOST_PARTS * iteration + part  # another for each fit of the loop
    write_arrays(fit_npz, fit_reference(windows, held_out, weights, epochs, fit_seed, max_epochs, checkpoint))
