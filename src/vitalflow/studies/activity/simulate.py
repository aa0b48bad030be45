"""A simulated wrist accelerometer."""

from pathlib import Path

import numpy as np

# By WISDM's code (walk, jog, sit, stand): steps per second, and their size in m/s².
_MOTION = {"A": (1.9, 3.5), "B": (2.7, 11.0), "D": (0.3, 0.05), "E": (0.3, 0.1)}


def simulate_wrist(rng: np.random.Generator, code: str, seconds: float, fs: float) -> np.ndarray:
    """(samples, 3) in m/s², gravity included."""
    cadence, size = np.array(_MOTION[code]) * rng.uniform(0.88, 1.12, 2)
    phase = 2 * np.pi * cadence * np.arange(round(seconds * fs)) / fs
    motion = np.column_stack([0.4 * np.sin(phase / 2), np.sin(phase), 0.2 * np.cos(phase)])
    return [0, 9.81, 0] + size * (motion + rng.normal(0, 0.12, motion.shape))


def simulate_wisdm(root: Path, rng: np.random.Generator) -> None:
    folder = root / "raw/watch/accel"
    folder.mkdir(parents=True)
    for person in range(1600, 1605):
        lines = [
            f"{person},{code},{x:.4f},{y:.4f},{z:.4f};\n"
            for code in _MOTION
            for x, y, z in simulate_wrist(rng, code, 32, 20)
        ]
        (folder / f"data_{person}_accel_watch.txt").write_text("".join(lines))


SIMULATORS = {"wisdm": simulate_wisdm}
