"""Write one mixture as a sound, for the report and the benchmark."""

import numpy as np
import soundfile

from vitalflow.files import StrPath, atomic_path
from vitalflow.studies.separation._clips import FS, load_clips
from vitalflow.studies.separation._mixtures import mixtures

_EXAMPLE_S = 7
_WAV_PEAK = 0.9  # of full scale


def write_mixture(test_path: StrPath, path: StrPath, seed: int) -> None:
    """Write the start of the first mixture that is scored at 0 dB."""
    first = next(mixtures(load_clips(test_path), 1, seed))
    mixture = (first.heart + first.lung)[: _EXAMPLE_S * FS]
    with atomic_path(path) as scratch:
        soundfile.write(scratch, _WAV_PEAK * mixture / np.abs(mixture).max(), FS)
