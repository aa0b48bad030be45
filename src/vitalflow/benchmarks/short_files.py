"""Time every analysis command on a short file, where starting up is most of the work, beside the first of them."""

from importlib import import_module
from pathlib import Path

import numpy as np

from vitalflow.pipeline.measure import Rows, command_line, compare, scaled_repeats
from vitalflow.studies import SIGNAL_COMMANDS


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    lines = {}
    for name, command in SIGNAL_COMMANDS.items():
        if command.analyses_files and command.example:
            path = import_module(command.example).write_example(folder, short=True)
            lines[name] = command_line(name, path, *command.options_writing_to(str(folder)))
    (first, peer), *others = lines.items()
    repeats = scaled_repeats(15, scale)
    return [compare(f"{name}, a short sample", line, f"vitalflow {first}", peer, repeats) for name, line in others]
