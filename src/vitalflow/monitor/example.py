"""A simulated heart-rate log to try the command on."""

from pathlib import Path

import numpy as np

from vitalflow.files import write_text
from vitalflow.monitor._simulated_log import simulated_log

ABOUT = "simulated: three days of heart rate and activity, with a racing heart on the last evening"


def write_example(folder: Path, short: bool = False) -> Path:
    path = folder / "simulated-heart-rate.csv"
    days = 1 if short else 3
    write_text(path, simulated_log(np.random.default_rng(0), days))
    return path
