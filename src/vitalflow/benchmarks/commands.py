"""The commands that a real run times, as the list of studies gives them."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import numpy as np

from vitalflow.pipeline.measure import Rows
from vitalflow.studies import SIGNAL_COMMANDS

# By command: a function that takes a scratch folder, a random generator and a scale for the amount of work.
BENCHMARKS: dict[str, Callable[[Path, np.random.Generator, float], Rows]] = {
    name: import_module(command.benchmark).time_command
    for name, command in SIGNAL_COMMANDS.items()
    if command.benchmark
}
