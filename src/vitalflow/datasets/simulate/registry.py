"""Which simulator stands in for which data set."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from vitalflow.datasets.archive import simulated_archive
from vitalflow.datasets.simulate import cardiorespiratory, ecg, night_sounds, pulse, sounds, wrist
from vitalflow.files import StrPath

SIMULATORS: dict[str, Callable[[Path, np.random.Generator], None]] = {
    "ptb-xl": ecg.simulate_ptbxl,
    "chapman": ecg.simulate_hospital,
    "cpsc2018": ecg.simulate_hospital,
    "hls-cmds": sounds.simulate_manikin,
    "circor": sounds.simulate_human_hearts,
    "sprsound": sounds.simulate_human_lungs,
    "eegmat": cardiorespiratory.simulate_eegmat,
    "mitdb": cardiorespiratory.simulate_wfdb_study,
    "drivedb": cardiorespiratory.simulate_wfdb_study,
    "bidmc": cardiorespiratory.simulate_bidmc,
    "capnobase": cardiorespiratory.simulate_capnobase,
    "ppg-bp-notch": pulse.simulate_marked_pulses,
    "esc50": night_sounds.simulate_esc50,
    "wisdm": wrist.simulate_wisdm,
}


def simulate(name: str, seed: int, output: StrPath) -> None:
    with simulated_archive(output, name, seed) as root:
        SIMULATORS[name](root, np.random.default_rng([seed, zlib.crc32(name.encode())]))
