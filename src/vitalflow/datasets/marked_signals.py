"""Recordings with people's marks of beats, pulses and breaths: MIT-BIH and CapnoBase."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.recordings import open_recording

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
CAPNOBASE_FS = 300


@dataclass(frozen=True)
class MarkedEcg:
    name: str
    fs: float
    ecg: np.ndarray
    beats_s: np.ndarray


@dataclass(frozen=True)
class CapnoBaseCase:
    name: str
    ecg: np.ndarray
    pleth: np.ndarray
    co2: np.ndarray
    pulses_s: np.ndarray
    breaths_s: np.ndarray


def read_mitdb(root: Path) -> list[MarkedEcg]:
    import wfdb

    records = []
    for path in sorted(root.glob("*.hea")):
        channel, marks = open_recording(path).channels[0], wfdb.rdann(str(path.with_suffix("")), "atr")
        beats = marks.sample[np.isin(marks.symbol, BEAT_SYMBOLS)]
        records.append(MarkedEcg(path.stem, channel.rate, channel.read(), beats / channel.rate))
    return records


def read_capnobase(root: Path) -> list[CapnoBaseCase]:
    cases = []
    for path in sorted(root.glob("*_signal.csv")):
        signals = pd.read_csv(path)
        marks = pd.read_csv(path.with_name(path.name.replace("signal", "labels")), dtype=str).fillna("").iloc[0]
        times = ((np.array(marks[key].split(), float) - 1) / CAPNOBASE_FS for key in ("pleth_peak_x", "co2_startexp_x"))
        ecg, pleth, co2 = (signals[key].to_numpy() for key in ("ecg_y", "pleth_y", "co2_y"))
        cases.append(CapnoBaseCase(path.name.split("_")[0], ecg, pleth, co2, *times))
    return cases
