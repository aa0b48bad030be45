"""Read the smartwatch recordings of the WISDM data set, with or without their time stamps and gyroscope.

There is one file for each person and sensor. Its lines are `person,activity code,[nanoseconds,]x,y,z;`.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.errors import InputError
from vitalflow.studies.activity._bout import Bout

FS = 20
LONGEST_BOUT_S = 86400  # each lasts three minutes, so a longer span means a damaged time stamp
LEVEL_OF = {"D": "rest", "E": "rest", "A": "moderate", "B": "intense"}  # sit, stand, walk, jog
# Read at 20 Hz these people would walk 45 steps a minute and jog 65; at 50 Hz they are like everyone else.
AT_50_HZ = {"1637", "1638", "1639", "1640"}
_CODE_COLUMN = 1
_NUMBERS_WITH_A_STAMP = 4  # in a line, after the code: the time, x, y and z
_FARTHEST_SAMPLE_S = 0.15  # a time that has no sample this near is in a gap


class _Samples(NamedTuple):
    """What one sensor recorded during one activity."""

    times_s: np.ndarray
    axes: np.ndarray  # (samples, 3)


def read_wisdm(root: Path, skipped: Skipped | None = None) -> Iterator[Bout]:
    """Yield a bout at 20 Hz for each person and activity. A file that cannot be read is added to `skipped`."""
    paths = sorted(root.rglob("data_*_accel_watch.txt"))
    for bouts in each_readable(paths, _read_person, skipped):
        yield from bouts


def _read_person(accelerometer_path: Path) -> list[Bout]:
    person = re.findall(r"\d+", accelerometer_path.name)[0]
    gyroscope_path = accelerometer_path.parents[1] / "gyro" / accelerometer_path.name.replace("accel", "gyro")
    gyroscope = _read_activities(gyroscope_path, person) if gyroscope_path.exists() else {}
    accelerometer = _read_activities(accelerometer_path, person)
    bouts = []
    for code, samples in accelerometer.items():
        span_s = samples.times_s[-1] - samples.times_s[0]
        if span_s > LONGEST_BOUT_S:
            raise InputError(f"the time stamps of activity {code} span {span_s / 3600:,.0f} hours")
        grid_s = samples.times_s[0] + np.arange(round(span_s * FS) + 1) / FS
        rotation = _nearest_samples(gyroscope[code], grid_s) if code in gyroscope else None
        acceleration = _nearest_samples(samples, grid_s)
        bouts.append(Bout(person, LEVEL_OF[code], acceleration, rotation))
    return bouts


def _read_activities(path: Path, person: str) -> dict[str, _Samples]:
    """Read one sensor's file, and return the samples of each activity that we use, by its code."""
    table = pd.read_csv(path, header=None, comment=";")
    used_rows = table[table[_CODE_COLUMN].isin(LEVEL_OF)]
    activities = {}
    for code, rows in used_rows.groupby(_CODE_COLUMN):
        numbers = _without_second_copy(rows.iloc[:, _CODE_COLUMN + 1 :].to_numpy(float))
        if numbers.shape[1] == _NUMBERS_WITH_A_STAMP:
            times_s, first_rows = np.unique(numbers[:, 0] / 1e9, return_index=True)
            activities[code] = _Samples(times_s, numbers[first_rows, 1:])
        else:
            fs = 50 if person in AT_50_HZ else FS
            activities[code] = _Samples(np.arange(len(numbers)) / fs, numbers)
    return activities


def _without_second_copy(rows: np.ndarray) -> np.ndarray:
    """Drop the second half of the rows if it repeats the first, as it does for one person."""
    half = len(rows) // 2
    return rows[:half] if np.array_equal(rows[:half], rows[half:]) else rows


def _nearest_samples(samples: _Samples, grid_s: np.ndarray) -> np.ndarray:
    """Return the sample that is nearest to each time of the grid, or NaN where none is near."""
    positions = np.interp(grid_s, samples.times_s, np.arange(len(samples.times_s)))
    nearest = np.rint(positions).astype(int)
    is_near = np.abs(samples.times_s[nearest] - grid_s) < _FARTHEST_SAMPLE_S
    return np.where(is_near[:, None], samples.axes[nearest], np.nan)
