"""WISDM's smartwatch recordings, with or without their time stamps and gyroscope."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.errors import InputError

Bout = tuple[str, str, np.ndarray, np.ndarray | None]
FS = 20
LONGEST_BOUT_S = 86400  # each lasts three minutes
LEVEL_OF = {"D": "rest", "E": "rest", "A": "moderate", "B": "intense"}  # sit, stand, walk, jog
# Read at 20 Hz these people would walk 45 steps a minute and jog 65; at 50 Hz they are like everyone else.
AT_50_HZ = {"1637", "1638", "1639", "1640"}


def _activities(path: Path, person: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Per activity, the times in seconds and the three axes."""
    table = pd.read_csv(path, header=None, comment=";")
    found = {}
    for code, rows in table[table[1].isin(LEVEL_OF)].groupby(1):
        values = rows.iloc[:, 2:].to_numpy(float)
        half = len(values) // 2
        if np.array_equal(values[:half], values[half:]):  # one person's rows are all there twice
            values = values[:half]
        if values.shape[1] == 4:
            times, first = np.unique(values[:, 0] / 1e9, return_index=True)
            found[code] = times, values[first, 1:]
        else:
            found[code] = np.arange(len(values)) / (50 if person in AT_50_HZ else FS), values
    return found


def _nearest(times: np.ndarray, axes: np.ndarray, grid: np.ndarray) -> np.ndarray:
    index = np.rint(np.interp(grid, times, np.arange(len(times)))).astype(int)
    return np.where((np.abs(times[index] - grid) < 0.15)[:, None], axes[index], np.nan)


def read_wisdm(root: Path, skipped: Skipped | None = None) -> Iterator[Bout]:
    """(person, level, acceleration, rotation or None) at 20 Hz, for each person and activity."""
    for bouts in each_readable(sorted(root.rglob("data_*_accel_watch.txt")), _read_person, skipped):
        yield from bouts


def _read_person(path: Path) -> list[Bout]:
    person = re.findall(r"\d+", path.name)[0]
    gyro_path = path.parents[1] / "gyro" / path.name.replace("accel", "gyro")
    rotations = _activities(gyro_path, person) if gyro_path.exists() else {}
    bouts = []
    for code, (times, axes) in _activities(path, person).items():
        if times[-1] - times[0] > LONGEST_BOUT_S:
            raise InputError(f"the time stamps of activity {code} span {(times[-1] - times[0]) / 3600:,.0f} hours")
        grid = times[0] + np.arange(round((times[-1] - times[0]) * FS) + 1) / FS
        rotation = _nearest(*rotations[code], grid) if code in rotations else None
        bouts.append((person, LEVEL_OF[code], _nearest(times, axes, grid), rotation))
    return bouts
