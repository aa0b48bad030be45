"""Time `vitalflow notch` on long simulated input, as a user would run it, beside a peer."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.pipeline.measure import READ_EDF, Rows, command_line, compare, looped
from vitalflow.recordings.edf_writer import write_edf


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    night, beats = folder / "night.edf", np.cumsum(rng.normal(0.85, 0.03, 720))
    write_edf(night, [looped(simulate_pulse_wave(rng, beats, 600 * 125, 125).samples, 125, 8 * scale, "Pleth")])
    peer = ["-c", f"{READ_EDF}; import neurokit2; neurokit2.ppg_process(signal, 125)", night]
    return [
        compare(f"notch, {8 * scale:g} h EDF at 125 Hz", command_line("notch", night), "NeuroKit2's ppg_process", peer)
    ]
