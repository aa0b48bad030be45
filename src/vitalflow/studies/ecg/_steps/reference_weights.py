"""End one iteration of the reference's loop, which trains again and again with more weight on its worst errors."""

from collections.abc import Iterable, Sequence

import numpy as np

from vitalflow.files import StrPath, read_arrays, write_arrays
from vitalflow.studies.ecg.reference import reweight
from vitalflow.studies.ecg.windows import Windows


def write_next_weights(
    windows_npz: StrPath, weights_npz: Sequence[StrPath], fits_npz: Iterable[StrPath], factor: float, output: StrPath
) -> None:
    """Write the sample weights, with those that this iteration's fits got confidently wrong multiplied by `factor`.

    `weights_npz` holds the file of the weights so far. In the first iteration it is empty, and they are all 1.
    """
    abnormal = Windows.load(windows_npz).abnormal
    so_far = read_arrays(weights_npz[0])["weights"] if weights_npz else np.ones(len(abnormal))
    fits = (read_arrays(path) for path in fits_npz)
    write_arrays(output, {"weights": reweight(so_far, abnormal, fits, factor)})
