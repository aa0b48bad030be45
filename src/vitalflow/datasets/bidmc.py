"""BIDMC: eight minutes of ECG, pulse wave and measured respiration, with two annotators' marks of breaths."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.errors import InputError

FS = 125
MIN_SECONDS = 60


@dataclass(frozen=True)
class BidmcCase:
    name: str
    person: str  # some patients were recorded more than once
    ecg: np.ndarray
    pleth: np.ndarray
    respiration: np.ndarray
    breaths_s: list[np.ndarray]  # of each annotator


def read_bidmc(root: Path, skipped: Skipped | None = None) -> Iterator[BidmcCase]:
    """Yield each readable case under `root`, and add the others to `skipped`."""
    return each_readable(sorted(root.rglob("bidmc_*_Signals.csv")), _read_case, skipped)


def _read_case(path: Path) -> BidmcCase:
    name = path.name.removesuffix("_Signals.csv")
    signals = pd.read_csv(path, skipinitialspace=True)  # the order of its columns varies
    ecg = signals["II"].to_numpy(float)
    pleth = signals["PLETH"].to_numpy(float)
    respiration = signals["RESP"].to_numpy(float)
    if len(signals) < MIN_SECONDS * FS or np.isnan([ecg, pleth, respiration]).any():
        raise InputError(f"it is shorter than {MIN_SECONDS} s or has missing samples")
    breaths_s = _read_breaths_s(path.with_name(f"{name}_Breaths.csv"))
    person = _read_patient(path.with_name(f"{name}_Fix.txt"))
    return BidmcCase(name, person, ecg, pleth, respiration, breaths_s)


def _read_breaths_s(path: Path) -> list[np.ndarray]:
    """Read each annotator's column of sample numbers, which count from 1, as seconds."""
    marks = pd.read_csv(path, skipinitialspace=True)
    return [(column.dropna().to_numpy(float) - 1) / FS for _, column in marks.items()]


def _read_patient(path: Path) -> str:
    """Read the patient's id in MIMIC II's waveform database (wdb), from which the recordings were taken."""
    patient = re.search(r"wdb ID: *(\S+)", path.read_text(errors="replace"))
    if not patient:
        raise InputError(f"{path.name} names no patient")
    return patient[1]
