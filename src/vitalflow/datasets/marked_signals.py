"""Recordings with people's marks of beats, pulses and breaths: MIT-BIH and CapnoBase."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.datasets.skipping import Skipped, each_readable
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
    artefacts_s: dict[str, np.ndarray] = field(default_factory=dict)  # by signal, rows of start and end

    def artefacts(self, *signals: str) -> np.ndarray:
        return np.vstack([self.artefacts_s.get(signal, np.empty((0, 2))) for signal in signals])


def read_mitdb(root: Path) -> list[MarkedEcg]:
    return list(each_mitdb_record(root))


def each_mitdb_record(root: Path, skipped: Skipped | None = None) -> Iterator[MarkedEcg]:
    return each_readable(sorted(root.glob("*.hea")), _read_marked_ecg, skipped)


def _read_marked_ecg(path: Path) -> MarkedEcg:
    import wfdb

    channel, marks = open_recording(path).channels[0], wfdb.rdann(str(path.with_suffix("")), "atr")
    beats = marks.sample[np.isin(marks.symbol, BEAT_SYMBOLS)]
    return MarkedEcg(path.stem, channel.rate, channel.read(), beats / channel.rate)


def read_capnobase(root: Path) -> list[CapnoBaseCase]:
    return list(each_capnobase_case(root))


def each_capnobase_case(root: Path, skipped: Skipped | None = None) -> Iterator[CapnoBaseCase]:
    """Its publisher serves each table as it was deposited (.csv) or with tabs (.tab)."""
    one_form = {path.stem: path for suffix in ("tab", "csv") for path in root.glob(f"*_signal.{suffix}")}
    return each_readable(sorted(one_form.values()), _read_capnobase_case, skipped)


def _read_capnobase_case(path: Path) -> CapnoBaseCase:
    labels = path.with_name(path.name.replace("signal", "labels"))
    labels = next((other for suffix in (".csv", ".tab") if (other := labels.with_suffix(suffix)).exists()), labels)
    signals, marks = _table(path, float), _table(labels, str).fillna("").iloc[0]

    def seconds(key: str) -> np.ndarray:
        return (np.array(marks[key].split(), float) - 1) / CAPNOBASE_FS

    artefacts = {
        name: seconds(key).reshape(-1, 2) for name in ("ecg", "pleth", "co2") if (key := f"{name}_artif_x") in marks
    }
    ecg, pleth, co2 = (signals[key].to_numpy() for key in ("ecg_y", "pleth_y", "co2_y"))
    pulses_s, breaths_s = seconds("pleth_peak_x"), seconds("co2_startexp_x")
    return CapnoBaseCase(path.name.split("_")[0], ecg, pleth, co2, pulses_s, breaths_s, artefacts)


def _table(path: Path, kind: type) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t" if path.suffix == ".tab" else ",", dtype=kind)
