"""Recordings with people's marks of beats, pulses and breaths: MIT-BIH and CapnoBase."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.recordings import open_recording

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")  # WFDB's annotations of beats; its others mark rhythm, noise and the like
CAPNOBASE_FS = 300


@dataclass(frozen=True)
class MarkedEcg:
    name: str
    fs: float
    ecg: np.ndarray
    beats_s: np.ndarray


@dataclass(frozen=True)
class CapnoBaseCase:
    """Three signals at CAPNOBASE_FS, with the marks that came with them."""

    name: str
    ecg: np.ndarray
    pleth: np.ndarray  # the pulse wave
    co2: np.ndarray
    pulses_s: np.ndarray  # their peaks
    breaths_s: np.ndarray  # where breathing out starts
    artefacts_s: dict[str, np.ndarray] = field(default_factory=dict)  # by signal, rows of start and end

    def artefacts(self, *signals: str) -> np.ndarray:
        """Return the artefacts of these signals (ecg, pleth, co2) together, as rows of start and end in seconds."""
        return np.vstack([self.artefacts_s.get(signal, np.empty((0, 2))) for signal in signals])


def each_mitdb_record(root: Path, skipped: Skipped | None = None) -> Iterator[MarkedEcg]:
    """Yield the first lead and the beats of each readable record, and add the others to `skipped`."""
    return each_readable(sorted(root.glob("*.hea")), _read_marked_ecg, skipped)


def _read_marked_ecg(path: Path) -> MarkedEcg:
    import wfdb

    channel = open_recording(path).channels[0]
    marks = wfdb.rdann(str(path.with_suffix("")), "atr")
    beats = marks.sample[np.isin(marks.symbol, BEAT_SYMBOLS)]
    return MarkedEcg(path.stem, channel.rate, channel.read(), beats / channel.rate)


def each_capnobase_case(root: Path, skipped: Skipped | None = None) -> Iterator[CapnoBaseCase]:
    """Yield each readable case, and add the others to `skipped`.

    The publisher serves each table as it was deposited (.csv) or with tabs (.tab). Of both, the .csv is read.
    """
    with_tabs = {path.stem: path for path in root.glob("*_signal.tab")}
    as_deposited = {path.stem: path for path in root.glob("*_signal.csv")}
    one_per_case = with_tabs | as_deposited
    return each_readable(sorted(one_per_case.values()), _read_capnobase_case, skipped)


def _read_capnobase_case(path: Path) -> CapnoBaseCase:
    signals = _read_table(path, float)
    # The labels are one row. Each cell holds sample numbers, which count from 1, with spaces between.
    marks = _read_table(_labels_beside(path), str).fillna("").iloc[0]

    def marked_s(column: str) -> np.ndarray:
        return (np.array(marks[column].split(), float) - 1) / CAPNOBASE_FS

    artefacts_s = {}
    for signal in ("ecg", "pleth", "co2"):
        if f"{signal}_artif_x" in marks:
            artefacts_s[signal] = marked_s(f"{signal}_artif_x").reshape(-1, 2)
    return CapnoBaseCase(
        name=path.name.split("_")[0],
        ecg=signals["ecg_y"].to_numpy(),
        pleth=signals["pleth_y"].to_numpy(),
        co2=signals["co2_y"].to_numpy(),
        pulses_s=marked_s("pleth_peak_x"),
        breaths_s=marked_s("co2_startexp_x"),
        artefacts_s=artefacts_s,
    )


def _labels_beside(signal_path: Path) -> Path:
    """Return the path of a case's labels, in whichever form exists."""
    labels = signal_path.with_name(signal_path.name.replace("signal", "labels"))
    for suffix in (".csv", ".tab"):
        if labels.with_suffix(suffix).exists():
            return labels.with_suffix(suffix)
    return labels


def _read_table(path: Path, cell_type: type) -> pd.DataFrame:
    separator = "\t" if path.suffix == ".tab" else ","
    return pd.read_csv(path, sep=separator, dtype=cell_type)
