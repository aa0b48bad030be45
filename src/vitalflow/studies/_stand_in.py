"""Simulate one data set, loading no other study's simulators."""

import zlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import numpy as np

from vitalflow.datasets.archive import simulated_archive
from vitalflow.files import StrPath

Simulator = Callable[[Path, np.random.Generator], None]


def simulators_of(study: str) -> dict[str, Simulator]:
    return import_module(f"vitalflow.studies.{study}.simulate").SIMULATORS


def write_stand_in(simulator: Simulator, dataset: str, seed: int, output: StrPath) -> None:
    with simulated_archive(output, dataset, seed) as root:
        simulator(root, np.random.default_rng([seed, zlib.crc32(dataset.encode())]))
