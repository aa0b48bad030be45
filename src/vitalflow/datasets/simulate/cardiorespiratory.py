"""A simulated person whose breathing moves the heart rate, the QRS height and the pulse."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave

_SLOW_WAVE_HZ = 0.09  # a swing of the heart rate that is slower than breathing, and apart from it
_SLOW_WAVE_BPM = 2
_BEAT_JITTER_S = 0.004
_ECG_NOISE_MV = 0.01
_RESPIRATION_NOISE = 0.05  # breathing swings between -1 and 1
_PULSE_DELAY_S = 0.2  # from a beat to its pulse's onset


@dataclass(frozen=True)
class Person:
    ecg: np.ndarray  # in mV
    respiration: np.ndarray
    beats_s: np.ndarray  # the R peaks


def simulate_person(rng: np.random.Generator, seconds: float, fs: float, bpm: float, breaths_per_min: float) -> Person:
    """Simulate an ECG and the steady breathing that moves its rate and its height."""
    time_s = np.arange(round(seconds * fs)) / fs
    breathing = np.sin(2 * np.pi * breaths_per_min / 60 * time_s)
    breathing_swing_bpm = 250 / bpm  # a faster heart follows breathing less
    slow_wave = np.sin(2 * np.pi * (_SLOW_WAVE_HZ * time_s + rng.random()))
    rate_bpm = bpm + breathing_swing_bpm * breathing + _SLOW_WAVE_BPM * slow_wave

    # There is one beat in each of the heart's cycles, 0.6 of the way through it.
    cycles = np.cumsum(rate_bpm) / 60 / fs
    beats_s = np.interp(np.arange(0.6, cycles[-1] - 0.4), cycles, time_s)
    beats_s += rng.normal(0, _BEAT_JITTER_S, len(beats_s))

    height = 1 + 0.1 * breathing
    ecg = ecg_from_beats(beats_s, len(time_s), fs) * height + rng.normal(0, _ECG_NOISE_MV, len(time_s))
    respiration = breathing + rng.normal(0, _RESPIRATION_NOISE, len(time_s))
    return Person(ecg, respiration, beats_s)


def simulate_wfdb_study(root: Path, rng: np.random.Generator) -> None:
    """Write a record that stands in for both MIT-BIH (marked beats) and the drivers' data (measured respiration)."""
    import wfdb

    fs = 360
    person = simulate_person(rng, seconds=125, fs=fs, bpm=72, breaths_per_min=14)
    signals = np.column_stack([person.ecg, person.respiration])
    wfdb.wrsamp("100", fs, ["mV", "mV"], ["ECG", "RESP"], signals, fmt=["16", "16"], write_dir=str(root))
    beats = np.rint(person.beats_s * fs).astype(int)
    wfdb.wrann("100", "atr", beats, ["N"] * len(beats), write_dir=str(root))


def simulate_bidmc(root: Path, rng: np.random.Generator) -> None:
    """Write two patients' signals, marks of breaths and ids, in BIDMC's layout."""
    _write_bidmc_case(root, rng, number=1, bpm=68, breaths_per_min=12)
    _write_bidmc_case(root, rng, number=2, bpm=90, breaths_per_min=20)


def _write_bidmc_case(root: Path, rng: np.random.Generator, number: int, bpm: float, breaths_per_min: float) -> None:
    fs = 125
    seconds = 65
    name = f"bidmc_{number:02d}"
    person = simulate_person(rng, seconds, fs, bpm, breaths_per_min)
    wave = simulate_pulse_wave(rng, person.beats_s + _PULSE_DELAY_S, len(person.ecg), fs)
    signals = pd.DataFrame({"RESP": person.respiration, "PLETH": wave.samples, "II": person.ecg})
    signals.to_csv(root / f"{name}_Signals.csv", index=False, float_format="%.3f")

    peak_cycles = np.arange(0.25, seconds * breaths_per_min / 60)  # a sine peaks a quarter of the way through
    peaks = np.rint(peak_cycles * 60 / breaths_per_min * fs).astype(int)
    marks = pd.DataFrame({"ann1": peaks, "ann2": peaks + 2})
    marks.to_csv(root / f"{name}_Breaths.csv", index=False)
    (root / f"{name}_Fix.txt").write_text(f"MIMIC II matched wdb ID: simulated{number}\n")


def simulate_capnobase(root: Path, rng: np.random.Generator) -> None:
    """Write one case's signals, and its marks of pulses and breaths, in CapnoBase's layout."""
    fs = 300
    seconds = 120
    breath_s = 4
    person = simulate_person(rng, seconds, fs, bpm=75, breaths_per_min=60 / breath_s)
    wave = simulate_pulse_wave(rng, person.beats_s, len(person.ecg), fs)
    signals = pd.DataFrame({"co2_y": person.respiration, "pleth_y": wave.samples, "ecg_y": person.ecg})
    signals.to_csv(root / "0001_8min_signal.csv", index=False, float_format="%.3f")

    def cell(times_s: np.ndarray) -> str:
        return " ".join(str(round(time_s * fs) + 1) for time_s in times_s)  # its samples count from 1

    breaths_s = np.arange(0, seconds, breath_s)
    labels = pd.DataFrame({"pleth_peak_x": [cell(wave.peaks_s)], "co2_startexp_x": [cell(breaths_s)]})
    labels.to_csv(root / "0001_8min_labels.csv", index=False)
