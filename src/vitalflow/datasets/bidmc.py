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
    return each_readable(sorted(root.rglob("bidmc_*_Signals.csv")), _read_case, skipped)


def _read_case(path: Path) -> BidmcCase:
    name = path.name.removesuffix("_Signals.csv")
    signals = pd.read_csv(path, skipinitialspace=True)  # the order of its columns varies
    ecg, pleth, respiration = (signals[column].to_numpy(float) for column in ("II", "PLETH", "RESP"))
    if len(signals) < MIN_SECONDS * FS or np.isnan([ecg, pleth, respiration]).any():
        raise InputError(f"it is shorter than {MIN_SECONDS} s or has missing samples")
    marks = pd.read_csv(path.with_name(f"{name}_Breaths.csv"), skipinitialspace=True)
    breaths_s = [(column.dropna().to_numpy(float) - 1) / FS for _, column in marks.items()]
    patient = re.search(r"wdb ID: *(\S+)", path.with_name(f"{name}_Fix.txt").read_text(errors="replace"))
    if not patient:
        raise InputError(f"{name}_Fix.txt names no patient")
    return BidmcCase(name, patient[1], ecg, pleth, respiration, breaths_s)
