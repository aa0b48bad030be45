"""A simulated wrist to try the command on."""

from pathlib import Path

import numpy as np

from vitalflow.files import write_text
from vitalflow.studies.activity.simulate import simulate_wrist

ABOUT = "simulated: a watch's accelerometer while sitting, walking and jogging"


def write_example(folder: Path, short: bool = False) -> Path:
    rng, path = np.random.default_rng(0), folder / "simulated-wrist.csv"
    values = np.vstack([simulate_wrist(rng, code, 16 if short else 48, 20) for code in "DAB"])
    lines = (f"{number / 20:.2f},{x:.3f},{y:.3f},{z:.3f}\n" for number, (x, y, z) in enumerate(values))
    write_text(path, "time,x,y,z\n" + "".join(lines))
    return path
