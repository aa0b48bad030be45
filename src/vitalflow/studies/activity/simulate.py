"""Simulate a wrist's accelerometer, and with it the demo's stand-in for the WISDM data set."""

from pathlib import Path

import numpy as np

# By WISDM's code for an activity: steps per second, and their size in m/s².
_MOTION = {
    "A": (1.9, 3.5),  # walking
    "B": (2.7, 11.0),  # jogging
    "D": (0.3, 0.05),  # sitting
    "E": (0.3, 0.1),  # standing
}
_PERSONAL_FACTOR = (0.88, 1.12)  # the range by which one person's cadence and size differ from those
_NOISE_SD = 0.12  # as a share of the steps' size
_GRAVITY = (0, 9.81, 0)  # m/s²
_PEOPLE = range(1600, 1605)  # WISDM numbers its people from 1600


def simulate_wrist(rng: np.random.Generator, code: str, seconds: float, fs: float) -> np.ndarray:
    """Return (samples, 3) of acceleration in m/s², gravity included.

    `code` is WISDM's: A for walking, B for jogging, D for sitting or E for standing.
    """
    cadence_hz, size = np.array(_MOTION[code]) * rng.uniform(*_PERSONAL_FACTOR, size=2)
    phase = 2 * np.pi * cadence_hz * np.arange(round(seconds * fs)) / fs
    arm_swing = 0.4 * np.sin(phase / 2)  # once in two steps
    bounce = np.sin(phase)
    sway = 0.2 * np.cos(phase)
    motion = np.column_stack([arm_swing, bounce, sway])
    noise = rng.normal(0, _NOISE_SD, motion.shape)
    return _GRAVITY + size * (motion + noise)


def simulate_wisdm(root: Path, rng: np.random.Generator) -> None:
    """Write each activity of five people under `root`, in WISDM's layout without time stamps."""
    folder = root / "raw/watch/accel"
    folder.mkdir(parents=True)
    for person in _PEOPLE:
        lines = []
        for code in _MOTION:
            acceleration = simulate_wrist(rng, code, seconds=32, fs=20)
            lines += [f"{person},{code},{x:.4f},{y:.4f},{z:.4f};\n" for x, y, z in acceleration]
        (folder / f"data_{person}_accel_watch.txt").write_text("".join(lines))


SIMULATORS = {"wisdm": simulate_wisdm}  # one for each of the study's data sets
