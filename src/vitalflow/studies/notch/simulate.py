"""The demo's stand-ins for the marked pulses, BIDMC and CapnoBase."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.cardiorespiratory import simulate_bidmc, simulate_capnobase
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave


def simulate_marked_pulses(root: Path, rng: np.random.Generator, people: int = 30) -> None:
    """In the layout of the PPG-BP benchmark, with two simulated markers."""
    from scipy.io import savemat

    waves = [
        simulate_pulse_wave(rng, 0.1 + np.arange(3) * rng.uniform(0.7, 1), 1800, 1000, rng.uniform(0.2, 0.45))
        for _ in range(people)
    ]
    np.savetxt(root / "PPGdata.csv", [wave.samples for wave in waves], "%.4f", ",")
    np.savetxt(root / "start_sig.csv", np.zeros(people), "%d")
    for marker in ("MG", "PC"):
        marks = [
            (100, 1000 * w.peaks_s[0], 1000 * w.notches_s[0] + rng.normal(0, 3), 100 + 1000 * np.diff(w.peaks_s)[0])
            for w in waves
        ]
        savemat(
            root / f"{marker}_PulseAnal.mat",
            {f"{marker}_fps": np.array(marks, [(key, float) for key in ("on", "sp", "dn", "off")])},
        )
        path = root / f"{marker}_PulseAnal.mat"
        path.write_bytes(b"MATLAB 5.0 MAT-file".ljust(116) + path.read_bytes()[116:])  # the header held the time


SIMULATORS = {"ppg-bp-notch": simulate_marked_pulses, "bidmc": simulate_bidmc, "capnobase": simulate_capnobase}
