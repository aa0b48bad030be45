"""The demo's stand-ins for the marked pulses, BIDMC and CapnoBase."""

from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.cardiorespiratory import simulate_bidmc, simulate_capnobase
from vitalflow.datasets.simulate.pulse import PulseWave, simulate_pulse_wave

_FS = 1000  # so a mark in samples is also one in milliseconds
_ROW_SAMPLES = 1800
_FIRST_ONSET_MS = 100
_MARKER_ERROR_MS = 3  # the standard deviation
_POINTS = [("on", float), ("sp", float), ("dn", float), ("off", float)]  # onset, peak, notch and end
_MAT_TEXT_BYTES = 116  # of free text, with which a MAT-file begins


def simulate_marked_pulses(root: Path, rng: np.random.Generator, people: int = 30) -> None:
    """Write pulses in the layout of the PPG-BP benchmark, with two simulated markers."""
    waves = [_simulate_person(rng) for _ in range(people)]
    np.savetxt(root / "PPGdata.csv", [wave.samples for wave in waves], fmt="%.4f", delimiter=",")
    np.savetxt(root / "start_sig.csv", np.zeros(people), fmt="%d")
    for marker in ("MG", "PC"):
        marks = np.array([_mark_first_pulse(wave, rng) for wave in waves], _POINTS)
        _write_mat(root / f"{marker}_PulseAnal.mat", {f"{marker}_fps": marks})


def _simulate_person(rng: np.random.Generator) -> PulseWave:
    length_s = rng.uniform(0.7, 1)
    reflection = rng.uniform(0.2, 0.45)
    onsets_s = _FIRST_ONSET_MS / 1000 + np.arange(3) * length_s
    return simulate_pulse_wave(rng, onsets_s, _ROW_SAMPLES, _FS, reflection)


def _mark_first_pulse(wave: PulseWave, rng: np.random.Generator) -> tuple[float, ...]:
    """Return one marker's _POINTS in milliseconds. Only the notch is a little off."""
    peak_ms = 1000 * wave.peaks_s[0]
    notch_ms = 1000 * wave.notches_s[0] + rng.normal(0, _MARKER_ERROR_MS)
    length_ms = 1000 * (wave.peaks_s[1] - wave.peaks_s[0])
    return _FIRST_ONSET_MS, peak_ms, notch_ms, _FIRST_ONSET_MS + length_ms


def _write_mat(path: Path, variables: dict[str, np.ndarray]) -> None:
    """Write a MAT-file without the time that SciPy puts in its header, so that every run gives the same bytes."""
    from scipy.io import savemat

    savemat(path, variables)
    body = path.read_bytes()[_MAT_TEXT_BYTES:]
    path.write_bytes(b"MATLAB 5.0 MAT-file".ljust(_MAT_TEXT_BYTES) + body)


SIMULATORS = {"ppg-bp-notch": simulate_marked_pulses, "bidmc": simulate_bidmc, "capnobase": simulate_capnobase}
