"""A simulated pulse wave to try the command on."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

ABOUT = "simulated: half a minute of a finger's pulse wave"


def write_example(folder: Path, short: bool = False) -> Path:
    rng, path = np.random.default_rng(0), folder / "simulated-pulse.edf"
    wave = simulate_pulse_wave(rng, np.cumsum(rng.normal(0.85, 0.03, 34)), 30 * 125, 125)
    write_edf(path, [Channel.from_array(wave.samples, 125, "Pleth")])
    return path
