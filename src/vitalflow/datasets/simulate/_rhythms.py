"""Simulated rhythms: the demo's stand-ins for CinC 2017 and nstdb."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.heartbeats import WAVES, ecg_from_beats
from vitalflow.datasets.simulate.noise import band_noise

FS = 300  # Hz, as in CinC 2017
_P_WAVE_HEIGHT = (0, 2)  # in WAVES, which has a row for each wave: its time, its width and its height
_WAVE_SPREAD = [0.05, 0.1, 0.2]  # of those three between people, as logarithms
_MOST_BEATS_PER_S = 4


def simulate_rhythm(
    rng: np.random.Generator, rhythm: str, seconds: float, fs: float, bpm: float | None = None
) -> np.ndarray:
    """Return an ECG in mV of one of the four rhythms, at `bpm` or else at a random rate from 60 to 90.

    Fibrillation has uneven beats, and a fine ripple in place of the P wave. In `other`, every fifth beat is early.
    """
    samples = round(seconds * fs)
    if rhythm == "noisy":
        return 0.3 * band_noise(rng, samples, fs, centre_hz=rng.uniform(2, 15), octaves=1.5)
    waves = WAVES * np.exp(rng.normal(0, _WAVE_SPREAD, WAVES.shape))
    beat_count = int(_MOST_BEATS_PER_S * seconds) + 3
    mean_interval_s = 60 / (bpm or rng.uniform(60, 90))
    breathing = 1 + 0.03 * np.sin(np.arange(beat_count) * 1.3)
    intervals_s = mean_interval_s * breathing
    noise = rng.normal(0, 0.01, samples)
    if rhythm == "af":
        waves[_P_WAVE_HEIGHT] = 0
        intervals_s *= rng.uniform(0.5, 1.25, beat_count)
        noise += 0.03 * band_noise(rng, samples, fs, centre_hz=6.5, octaves=0.3)
    elif rhythm == "other":
        intervals_s[3::5] *= 0.6
        intervals_s[4::5] *= 1.4  # the beat after an early one is on time again
    beats_s = np.cumsum(intervals_s) - rng.random()
    return ecg_from_beats(beats_s, samples, fs, waves) + noise


def _write_record(path: Path, millivolts: np.ndarray, fs: int) -> None:
    """Write a WFDB record of one lead: 16-bit µV, and its header."""
    np.rint(1000 * millivolts).astype("<i2").tofile(path.with_suffix(".dat"))
    record_line = f"{path.name} 1 {fs} {len(millivolts)}\n"
    signal_line = f"{path.name}.dat 16 1000/mV 16 0 0 0 0 ECG\n"
    path.with_suffix(".hea").write_text(record_line + signal_line)


def simulate_cinc(root: Path, rng: np.random.Generator, records: int = 140) -> None:
    """Write records of either polarity and their table of labels, laid out as CinC 2017 is."""
    # Seven labels in turn, so that every part of the split gets each of them.
    labels = [("N", "sinus"), ("A", "af"), ("O", "other")] * 2 + [("~", "noisy")]
    lines = []
    for number in range(1, records + 1):
        name = f"A{number:05d}"
        letter, rhythm = labels[number % len(labels)]
        polarity = rng.choice([-1, 1])
        seconds = rng.choice([9.5, 10, 30])
        _write_record(root / name, polarity * simulate_rhythm(rng, rhythm, seconds, FS), FS)
        lines.append(f"{name},{letter}\n")
    for table in ("REFERENCE.csv", "REFERENCE-v3.csv"):
        (root / table).write_text("".join(lines))


def simulate_nstdb(root: Path, rng: np.random.Generator) -> None:
    """Write a minute each of noise like nstdb's baseline wander, electrode motion and muscle artefact."""
    for name, centre_hz in (("bw", 1), ("em", 4), ("ma", 25)):
        _write_record(root / name, 0.3 * band_noise(rng, 60 * FS, FS, centre_hz, octaves=1.5), FS)
