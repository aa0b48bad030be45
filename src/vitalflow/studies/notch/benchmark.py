"""Time `vitalflow notch` on long simulated input, as a user would run it, beside a peer."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.pipeline.measure import READ_EDF, Rows, command_line, compare, looped
from vitalflow.recordings.edf_writer import write_edf

_FS = 125


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    """Time the command and NeuroKit2 on `scale` times eight hours, made of ten simulated minutes in a loop."""
    hours = 8 * scale
    onsets_s = np.cumsum(rng.normal(0.85, 0.03, 720))
    ten_minutes = simulate_pulse_wave(rng, onsets_s, 600 * _FS, _FS).samples
    night = folder / "night.edf"
    write_edf(night, [looped(ten_minutes, _FS, hours, "Pleth")])
    ours = command_line("notch", night)
    peer = ["-c", f"{READ_EDF}; import neurokit2; neurokit2.ppg_process(signal, {_FS})", night]
    return [compare(f"notch, {hours:g} h EDF at {_FS} Hz", ours, "NeuroKit2's ppg_process", peer)]
