"""A simulated night to try the command on."""

from pathlib import Path

import numpy as np
import soundfile

from vitalflow.files import atomic_path
from vitalflow.studies.snore.simulate import FS, simulate_sound

ABOUT = "simulated: twenty minutes of a bedroom, with snoring in the middle ten"
_BREATH_S = 4
_LOUDNESS_BY_SEGMENT = (0, 0.1, 0.8, 0)  # of the snores in each five minutes
_BREATHS_PER_SEGMENT = 75
_SHORT_BREATHS = 8  # just over the 30 s that the command needs
_NOISE_SD = 0.01


def write_example(folder: Path, short: bool = False) -> Path:
    """Write the sample into a folder, and return its path. A `short` one has half a minute of snoring only."""
    rng = np.random.default_rng(0)
    snores = [simulate_sound(rng, "snoring")[: _BREATH_S * FS] for _ in range(5)]
    loudness_by_breath = np.ones(_SHORT_BREATHS) if short else np.repeat(_LOUDNESS_BY_SEGMENT, _BREATHS_PER_SEGMENT)
    path = folder / "simulated-night.wav"
    with atomic_path(path) as partial, soundfile.SoundFile(partial, "w", FS, channels=1, format="WAV") as file:
        for loudness in loudness_by_breath:
            snore = snores[rng.integers(len(snores))]
            noise = rng.normal(0, _NOISE_SD, len(snore))
            file.write(loudness * snore + noise)
    return path
