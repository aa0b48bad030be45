"""A simulated night to try the command on."""

from pathlib import Path

import numpy as np
import soundfile

from vitalflow.files import atomic_path
from vitalflow.studies.snore.simulate import FS, simulate_sound

ABOUT = "simulated: twenty minutes of a bedroom, with snoring in the middle ten"


def write_example(folder: Path, short: bool = False) -> Path:
    rng, path = np.random.default_rng(0), folder / "simulated-night.wav"
    loudness = np.ones(8) if short else np.repeat([0, 0.1, 0.8, 0], 75)  # of each breath of 4 s
    breaths = [simulate_sound(rng, "snoring")[: 4 * FS] for _ in range(5)]
    with atomic_path(path) as partial, soundfile.SoundFile(partial, "w", FS, 1, format="WAV") as file:
        for size in loudness:
            file.write(size * breaths[rng.integers(len(breaths))] + rng.normal(0, 0.01, 4 * FS))
    return path
