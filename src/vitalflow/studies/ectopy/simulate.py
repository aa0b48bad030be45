"""Simulated Holter records with marked extra beats: the demo's stand-ins for MIT-BIH and svdb."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from vitalflow.datasets.simulate._rhythms import simulate_cinc, simulate_nstdb
from vitalflow.datasets.simulate.clinic import simulate_ptbxl
from vitalflow.datasets.simulate.heartbeats import WAVES, ecg_from_beats
from vitalflow.studies.ectopy._flutter_simulate import simulate_vfdb

# The waves of other beats, laid out as WAVES is: for each its time from the peak, its width, and its height in mV.
_VENTRICULAR_WAVES = np.array([[0, 0.03, 1.5], [0.07, 0.03, -0.4], [0.28, 0.06, -0.5]])
_PACED_WAVES = np.array([[-0.07, 0.002, 0.7], [0, 0.035, -1.2], [0.3, 0.06, 0.45]])  # the first is the spike
_WAVE_SPREAD = [0.05, 0.1, 0.2]  # of those three between people, as logarithms
_EARLY_SHARE = 0.62  # of the usual interval, after which an extra beat comes
_PAUSE_AFTER = {"A": 1.1, "V": 2 - _EARLY_SHARE}  # a ventricular beat leaves the sinus node's pace as it was
_SECOND_LEAD_GAINS = {"N": 0.5, "A": 0.5, "V": -0.7, "/": 0.6}
_NOISE_MV = 0.01
_COUNTS_PER_MV = 1000
_MOST_BEATS_PER_S = 3
_SECONDS = 61  # two of the rhythm study's windows


class _Heart(NamedTuple):
    """What a simulated person's heart does."""

    symbols: str  # WFDB's for its beats, which repeat: N normal, A early from the atria, V ventricular, / paced
    rhythm: str = "(N"  # WFDB's note: sinus, "(AFIB" or "(P"


class _Holter(NamedTuple):
    leads: np.ndarray  # (samples, 2), in mV
    beats_s: np.ndarray
    symbols: np.ndarray


# The numbers are those of real records, so that the split by person applies: four train, and the rest are tested.
_MITDB = {
    "101": _Heart("NNNNNANNNNV"),
    "106": _Heart("NNNNVNVNVNNNANNNVV"),
    "107": _Heart("//////////V", "(P"),
    "203": _Heart("NNNNNNNV", "(AFIB"),
    "100": _Heart("NNNNNNNNNNNNNA"),
    "200": _Heart("NNNNNNNNNNNNVNVNVNNNNNNNNNNNVVV"),
    "232": _Heart("NNNA"),
    "102": _Heart("/", "(P"),
}
_SVDB = {"800": _Heart("NNNNA"), "801": _Heart("NNNANNNNV")}


def _simulate_holter(rng: np.random.Generator, heart: _Heart, seconds: float, fs: float) -> _Holter:
    """Simulate two leads of one person, with the time and the symbol of each beat."""
    symbols = np.resize(list(heart.symbols), int(_MOST_BEATS_PER_S * seconds))
    beats_s = np.cumsum(_intervals_s(rng, symbols, heart.rhythm))
    is_inside = beats_s < seconds - 0.5

    normal, ventricular, paced = (
        waves * np.exp(rng.normal(0, _WAVE_SPREAD, waves.shape)) for waves in (WAVES, _VENTRICULAR_WAVES, _PACED_WAVES)
    )
    without_p_wave = normal[1:]
    waves_of_symbol = {
        "N": without_p_wave if heart.rhythm == "(AFIB" else normal,
        "A": np.vstack([normal[0] * [0.8, 1, -1], without_p_wave]),  # its P wave is nearer, and upside down
        "V": ventricular,
        "/": paced,
    }
    samples = round(seconds * fs)
    leads = rng.normal(0, _NOISE_MV, (samples, 2))
    for symbol, waves in waves_of_symbol.items():
        ecg = ecg_from_beats(beats_s[is_inside & (symbols == symbol)], samples, fs, waves)
        leads += np.outer(ecg, [1, _SECOND_LEAD_GAINS[symbol]])
    return _Holter(leads, beats_s[is_inside], symbols[is_inside])


def _intervals_s(rng: np.random.Generator, symbols: np.ndarray, rhythm: str) -> np.ndarray:
    """Return the interval before each beat."""
    shares = np.ones(len(symbols))
    if rhythm == "(N":
        shares += 0.04 * np.sin(1.3 * np.arange(len(symbols)))  # breathing
    elif rhythm == "(AFIB":
        shares = rng.uniform(0.6, 1.3, len(symbols))
    for symbol, pause in _PAUSE_AFTER.items():
        shares[1:][symbols[:-1] == symbol] = pause
    shares[np.isin(symbols, list(_PAUSE_AFTER))] = _EARLY_SHARE
    return rng.uniform(0.72, 0.92) * shares


def _write_holter(path: Path, holter: _Holter, rhythm: str, fs: int, lead_names: tuple[str, str]) -> None:
    """Write a WFDB record of 16-bit µV, and its marks: first the rhythm, and then the beats."""
    import wfdb

    np.rint(_COUNTS_PER_MV * holter.leads).astype("<i2").tofile(path.with_suffix(".dat"))
    record_line = f"{path.name} 2 {fs} {len(holter.leads)}\n"
    lead_lines = [f"{path.name}.dat 16 {_COUNTS_PER_MV}/mV 16 0 0 0 0 {name}\n" for name in lead_names]
    path.with_suffix(".hea").write_text("".join([record_line, *lead_lines]))
    samples = np.append(0, np.rint(holter.beats_s * fs)).astype(int)
    notes = [rhythm] + [""] * len(holter.beats_s)
    wfdb.wrann(path.name, "atr", samples, ["+", *holter.symbols], aux_note=notes, write_dir=str(path.parent))


def _simulate_mitdb(root: Path, rng: np.random.Generator) -> None:
    fs = 360
    for name, heart in _MITDB.items():
        _write_holter(root / name, _simulate_holter(rng, heart, _SECONDS, fs), heart.rhythm, fs, ("MLII", "V1"))


def _simulate_svdb(root: Path, rng: np.random.Generator) -> None:
    fs = 128
    for name, heart in _SVDB.items():
        _write_holter(root / name, _simulate_holter(rng, heart, _SECONDS, fs), heart.rhythm, fs, ("ECG1", "ECG2"))


SIMULATORS = {
    "mitdb": _simulate_mitdb,
    "svdb": _simulate_svdb,
    "vfdb": simulate_vfdb,
    "nstdb": simulate_nstdb,
    "ptb-xl": simulate_ptbxl,
    "cinc2017": simulate_cinc,
}
