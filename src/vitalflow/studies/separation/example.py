"""A simulated chest sound to try the command on."""

from pathlib import Path

import numpy as np
import soundfile

from vitalflow.files import atomic_path
from vitalflow.studies.separation.simulate import simulate_heart, simulate_lung

ABOUT = "simulated: ten seconds of a stethoscope on a chest"


def write_example(folder: Path, short: bool = False) -> Path:
    rng, path = np.random.default_rng(0), folder / "simulated-chest.wav"
    sound = simulate_heart(rng, 10, 4000, 72)[0] + simulate_lung(rng, 10, 4000)
    with atomic_path(path) as partial:
        soundfile.write(partial, 0.9 * sound / np.abs(sound).max(), 4000, format="WAV")
    return path
