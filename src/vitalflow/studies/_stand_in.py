"""Simulate one data set, loading no other study's simulators."""

import zlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import numpy as np

from vitalflow.datasets.archive import simulated_archive
from vitalflow.files import StrPath

# Writes files into a folder, laid out as the real data set's are.
Simulator = Callable[[Path, np.random.Generator], None]


def simulators_of(study: str) -> dict[str, Simulator]:
    """Return a study's simulators, by the name of the data set that each stands in for."""
    return import_module(f"vitalflow.studies.{study}.simulate").SIMULATORS


def write_stand_in(simulator: Simulator, dataset: str, seed: int, output: StrPath) -> None:
    """Write a simulated data set as the zip that a real one would be fetched into."""
    rng = np.random.default_rng([seed, zlib.crc32(dataset.encode())])  # each set has random numbers of its own
    with simulated_archive(output, dataset, seed) as folder:
        simulator(folder, rng)
