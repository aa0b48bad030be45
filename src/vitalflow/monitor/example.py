"""A simulated heart-rate log to try the command on."""

from pathlib import Path

import numpy as np

from vitalflow.files import write_text
from vitalflow.monitor.simulate import simulate_days

ABOUT = "simulated: three days of heart rate and activity, with a racing heart on the last evening"


def write_example(folder: Path, short: bool = False) -> Path:
    times_s, bpm, levels = simulate_days(np.random.default_rng(0), 1 if short else 3)
    stamps, path = np.datetime64("2024-03-01T00:00:00") + times_s.astype(int), folder / "simulated-heart-rate.csv"
    write_text(path, "time,heart_rate,level\n" + "".join(map("{},{:.0f},{}\n".format, stamps, bpm, levels)))
    return path
