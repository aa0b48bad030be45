"""A simulated chest sound to try the command on."""

from pathlib import Path

import numpy as np
import soundfile

from vitalflow.files import atomic_path
from vitalflow.studies.separation.simulate import simulate_heart, simulate_lung

ABOUT = "simulated: ten seconds of a stethoscope on a chest"
_SECONDS = 10
_FS = 4000
_WAV_PEAK = 0.9  # of full scale


def write_example(folder: Path, short: bool = False) -> Path:
    """Write the sound into `folder`, and return its path. It is short already, so `short` changes nothing."""
    rng = np.random.default_rng(0)
    heart = simulate_heart(rng, _SECONDS, _FS, bpm=72).sound
    chest = heart + simulate_lung(rng, _SECONDS, _FS)
    path = folder / "simulated-chest.wav"
    with atomic_path(path) as scratch:
        soundfile.write(scratch, _WAV_PEAK * chest / np.abs(chest).max(), _FS, format="WAV")
    return path
