"""Time every analysis command on a short file, where starting up is most of the work, beside the first of them."""

from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.pipeline.measure import Rows, command_line, compare, scaled_repeats
from vitalflow.studies import SIGNAL_COMMANDS

_REPEATS = 15  # at full scale; the median counts


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    """Compare each analysis command with the first one. The samples are fixed, so `rng` is not used."""
    command_lines = _command_lines(folder)
    peer_name = next(iter(command_lines))
    peer_line = command_lines.pop(peer_name)
    repeats = scaled_repeats(_REPEATS, scale)
    return [
        compare(f"{name}, a short sample", line, f"vitalflow {peer_name}", peer_line, repeats)
        for name, line in command_lines.items()
    ]


def _command_lines(folder: Path) -> dict[str, list[Any]]:
    """Write each analysis command's short sample into `folder`, and return Python's arguments for running it."""
    lines = {}
    for name, command in SIGNAL_COMMANDS.items():
        if command.analyses_files and command.example:
            sample = import_module(command.example).write_example(folder, short=True)
            lines[name] = command_line(name, sample, *command.options_writing_to(str(folder)))
    return lines
