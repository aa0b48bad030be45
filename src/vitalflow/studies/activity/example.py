"""Write a simulated wrist to try the command on."""

from pathlib import Path

import numpy as np

from vitalflow.files import write_text
from vitalflow.studies.activity.simulate import simulate_wrist

ABOUT = "simulated: a watch's accelerometer while sitting, walking and jogging"
_ACTIVITIES = ("D", "A", "B")  # WISDM's codes for sitting, walking and jogging
_FS = 20


def write_example(folder: Path, short: bool = False) -> Path:
    """Write the sample into the folder as CSV, and return its path."""
    rng = np.random.default_rng(0)
    each_activity_s = 16 if short else 48
    acceleration = np.vstack([simulate_wrist(rng, code, each_activity_s, _FS) for code in _ACTIVITIES])
    lines = ["time,x,y,z\n"]
    for sample, (x, y, z) in enumerate(acceleration):
        lines.append(f"{sample / _FS:.2f},{x:.3f},{y:.3f},{z:.3f}\n")
    path = folder / "simulated-wrist.csv"
    write_text(path, "".join(lines))
    return path
