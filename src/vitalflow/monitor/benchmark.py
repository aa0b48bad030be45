"""Time `vitalflow monitor` on long simulated input, as a user would run it, beside a peer."""

import math
from pathlib import Path

import numpy as np

from vitalflow.monitor.simulate import simulate_days
from vitalflow.pipeline.measure import Rows, command_line, compare, scaled_repeats


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    days = math.ceil(30 * scale)
    times_s, bpm, levels = simulate_days(rng, days)
    stamps, log = np.datetime64("2024-03-01T00:00:00") + times_s.astype(int), folder / "month.csv"
    log.write_text("time,heart_rate,level\n" + "".join(map("{},{:.0f},{}\n".format, stamps, bpm, levels)))
    peer = ["-c", "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'])", log]
    return [
        compare(
            f"monitor, {days} days of minutes",
            command_line("monitor", log, "--age", 35),
            "pandas, reading only",
            peer,
            scaled_repeats(3, scale),
        )
    ]
