"""Which simulator stands in for which data set, as the studies say."""

import zlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import numpy as np

from vitalflow.datasets.archive import simulated_archive
from vitalflow.files import StrPath
from vitalflow.studies import STUDIES

SIMULATORS: dict[str, Callable[[Path, np.random.Generator], None]] = {
    name: simulator
    for study in STUDIES
    for name, simulator in import_module(study.module("simulate")).SIMULATORS.items()
}


def simulate(name: str, seed: int, output: StrPath) -> None:
    with simulated_archive(output, name, seed) as root:
        SIMULATORS[name](root, np.random.default_rng([seed, zlib.crc32(name.encode())]))
