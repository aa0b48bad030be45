"""Time `vitalflow monitor` on long simulated input, as a user would run it, beside a peer."""

import math
from pathlib import Path

import numpy as np

from vitalflow.monitor._simulated_log import simulated_log
from vitalflow.pipeline.measure import Rows, command_line, compare, scaled_repeats


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    """Time the command on a month of minutes, beside pandas only reading that file."""
    days = math.ceil(30 * scale)
    path = folder / "month.csv"
    path.write_text(simulated_log(rng, days))
    ours = command_line("monitor", path, "--age", 35)
    peer = ["-c", "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'])", path]
    job = f"monitor, {days} days of minutes"
    return [compare(job, ours, "pandas, reading only", peer, scaled_repeats(3, scale))]
