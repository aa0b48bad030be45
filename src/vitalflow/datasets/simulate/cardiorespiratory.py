"""A simulated person whose breathing moves the heart rate, the QRS height and the pulse."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave


@dataclass(frozen=True)
class Person:
    ecg: np.ndarray
    respiration: np.ndarray
    beats_s: np.ndarray


def simulate_person(rng: np.random.Generator, seconds: float, fs: float, bpm: float, breaths_per_min: float) -> Person:
    time = np.arange(round(seconds * fs)) / fs
    breathing = np.sin(2 * np.pi * breaths_per_min / 60 * time)
    rate = bpm + 250 / bpm * breathing + 2 * np.sin(2 * np.pi * (0.09 * time + rng.random()))
    phase = np.cumsum(rate) / 60 / fs
    beats = np.interp(np.arange(0.6, phase[-1] - 0.4), phase, time)
    beats += rng.normal(0, 0.004, len(beats))
    ecg = ecg_from_beats(beats, len(time), fs) * (1 + 0.1 * breathing) + rng.normal(0, 0.01, len(time))
    return Person(ecg, breathing + rng.normal(0, 0.05, len(time)), beats)


def simulate_wfdb_study(root: Path, rng: np.random.Generator) -> None:
    """Stands in for both MIT-BIH (marked beats) and the drivers' data (measured respiration)."""
    import wfdb

    person = simulate_person(rng, 125, 360, 72, 14)
    signals = np.column_stack([person.ecg, person.respiration])
    wfdb.wrsamp("100", 360, ["mV", "mV"], ["ECG", "RESP"], signals, fmt=["16", "16"], write_dir=str(root))
    wfdb.wrann(
        "100", "atr", np.rint(person.beats_s * 360).astype(int), ["N"] * len(person.beats_s), write_dir=str(root)
    )


def simulate_bidmc(root: Path, rng: np.random.Generator) -> None:
    for number, (bpm, breaths) in enumerate([(68, 12), (90, 20)], 1):
        person = simulate_person(rng, 65, 125, bpm, breaths)
        wave = simulate_pulse_wave(rng, person.beats_s + 0.2, len(person.ecg), 125)
        signals = {"RESP": person.respiration, "PLETH": wave.samples, "II": person.ecg}
        pd.DataFrame(signals).to_csv(root / f"bidmc_{number:02d}_Signals.csv", index=False, float_format="%.3f")
        marks = np.rint(np.arange(0.25, 65 * breaths / 60) * 60 / breaths * 125).astype(int)
        pd.DataFrame({"ann1": marks, "ann2": marks + 2}).to_csv(root / f"bidmc_{number:02d}_Breaths.csv", index=False)
        (root / f"bidmc_{number:02d}_Fix.txt").write_text(f"MIMIC II matched wdb ID: simulated{number}\n")


def simulate_capnobase(root: Path, rng: np.random.Generator) -> None:
    person = simulate_person(rng, 120, 300, 75, 15)
    wave = simulate_pulse_wave(rng, person.beats_s, len(person.ecg), 300)
    signals = {"co2_y": person.respiration, "pleth_y": wave.samples, "ecg_y": person.ecg}
    pd.DataFrame(signals).to_csv(root / "0001_8min_signal.csv", index=False, float_format="%.3f")
    marks = {"pleth_peak_x": wave.peaks_s, "co2_startexp_x": np.arange(0, 120, 4)}
    cells = {key: [" ".join(str(round(time * 300) + 1) for time in times)] for key, times in marks.items()}
    pd.DataFrame(cells).to_csv(root / "0001_8min_labels.csv", index=False)
