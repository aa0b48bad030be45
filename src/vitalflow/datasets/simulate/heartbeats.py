"""Simulated ECGs: a Gaussian per wave and beat."""

from pathlib import Path

import numpy as np

from vitalflow.recordings.select import LEADS

# A row for each wave: its time from the R peak in s, its width (SD) in s, and its height in mV.
WAVES = np.array(
    [
        [-0.17, 0.025, 0.12],  # P
        [-0.03, 0.01, -0.08],  # Q
        [0, 0.012, 1.0],  # R
        [0.03, 0.012, -0.2],  # S
        [0.26, 0.05, 0.28],  # T
    ]
)
# Its rows.
_P = 0
_Q = 1
_R = 2
_S = 3
_T = 4
# Its columns.
_TIME = 0
_WIDTH = 1
_HEIGHT = 2
_SPREAD_BETWEEN_PEOPLE = [0.05, 0.1, 0.25]  # the SD of the logarithm of each column

# How far a beat is drawn around its R peak.
_BEFORE_S = 0.4
_AFTER_S = 0.6
_NOISE_MV = 0.012
_LEAD_GAINS = [0.6, 1, 0.4, -0.8, 0.1, 0.7, -0.5, -0.3, 0.5, 1.1, 1.2, 0.9]  # I, II, III, aVR, aVL, aVF, V1 to V6
_COUNTS_PER_MV = 1000


def ecg_from_beats(beats_s: np.ndarray, samples: int, fs: float, waves: np.ndarray = WAVES) -> np.ndarray:
    """Draw an ECG without noise, in mV, with R peaks at these times."""
    ecg = np.zeros(samples)
    for beat_s in beats_s:
        start = max(0, int((beat_s - _BEFORE_S) * fs))
        stop = min(samples, int((beat_s + _AFTER_S) * fs))
        span = np.arange(start, stop)
        from_peak_s = span / fs - beat_s
        widths_from_wave = (from_peak_s[:, None] - waves[:, _TIME]) / waves[:, _WIDTH]  # (samples, waves)
        ecg[span] += np.exp(-0.5 * widths_from_wave**2) @ waves[:, _HEIGHT]
    return ecg


def simulate_ecg(rng: np.random.Generator, seconds: float = 10, fs: float = 100, code: str = "NORM") -> np.ndarray:
    """Simulate lead II in mV, of a person with one of PTB-XL's diagnoses: NORM, IMI, NDT or CLBBB."""
    waves = _waves_of_a_person(rng, code)
    usual_interval_s = rng.uniform(0.65, 1.05)
    enough_beats = int(seconds * 2) + 3
    intervals_s = usual_interval_s * (1 + rng.normal(0, 0.03, enough_beats))
    time_s = np.arange(round(seconds * fs)) / fs
    wander = _baseline_wander(rng, time_s)
    beats_s = np.cumsum(intervals_s) - 1 - rng.random()  # the record starts anywhere within a beat
    return ecg_from_beats(beats_s, len(time_s), fs, waves) + wander + rng.normal(0, _NOISE_MV, len(time_s))


def _waves_of_a_person(rng: np.random.Generator, code: str) -> np.ndarray:
    """Vary WAVES at random, and add the abnormality. That is sometimes too mild to see, so the classes overlap."""
    waves = WAVES * np.exp(rng.normal(0, _SPREAD_BETWEEN_PEOPLE, WAVES.shape))
    severity = rng.uniform(0.1, 1)
    if code == "IMI":  # inferior infarction: a deep Q wave
        waves[_Q, _HEIGHT] -= 0.6 * severity
    elif code == "NDT":  # a flat or inverted T wave
        waves[_T, _HEIGHT] -= 0.6 * severity
    elif code == "CLBBB":  # left bundle branch block: a wide QRS complex
        stretch = 1 + 1.5 * severity
        waves[[_Q, _R, _S], _TIME] *= stretch
        waves[[_Q, _R, _S], _WIDTH] *= stretch
    return waves


def _baseline_wander(rng: np.random.Generator, time_s: np.ndarray) -> np.ndarray:
    height_mv = rng.uniform(0, 0.15)
    frequency_hz = rng.uniform(0.15, 0.35)
    return height_mv * np.sin(2 * np.pi * (frequency_hz * time_s + rng.random()))


def write_record(path: Path, lead_two: np.ndarray, fs: int, comment: str = "") -> None:
    """Write a WFDB record of the twelve leads, each a multiple of lead II, which is given in mV."""
    path.parent.mkdir(parents=True, exist_ok=True)
    leads_mv = np.outer(lead_two, _LEAD_GAINS)  # (samples, leads)
    np.rint(leads_mv * _COUNTS_PER_MV).astype("<i2").tofile(path.with_suffix(".dat"))
    record_line = f"{path.name} {len(LEADS)} {fs} {len(lead_two)}"
    # The fields: file, format, gain, bits, zero, first value, checksum, block size, name.
    lead_lines = [f"{path.name}.dat 16 {_COUNTS_PER_MV}/mV 16 0 0 0 0 {lead}" for lead in LEADS]
    path.with_suffix(".hea").write_text("\n".join([record_line, *lead_lines, comment]))
