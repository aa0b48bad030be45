"""A simulated pulse wave to try the command on."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

ABOUT = "simulated: half a minute of a finger's pulse wave"
_FS = 125


def write_example(folder: Path, short: bool = False) -> Path:
    """Write the sample into a folder, and return its path. It is short anyway, so `short` changes nothing."""
    rng = np.random.default_rng(0)
    onsets_s = np.cumsum(rng.normal(0.85, 0.03, 34))
    wave = simulate_pulse_wave(rng, onsets_s, 30 * _FS, _FS)
    path = folder / "simulated-pulse.edf"
    write_edf(path, [Channel.from_array(wave.samples, _FS, "Pleth")])
    return path
