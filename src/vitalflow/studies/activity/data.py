"""Build the study's table, which has one labelled row of features for each 2 s window.

A bout is a stretch in which one person keeps to one level of activity. It is cut into bursts of 8 s, and each burst
into windows. A sample sheet is the user's table of their own recordings.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from vitalflow.datasets.archive import Account
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.select import Choice, Kind, settled
from vitalflow.studies.activity._bout import Bout
from vitalflow.studies.activity.channels import blocks_at_20_hz, find_axes, select_axes
from vitalflow.studies.activity.features import BURST_SAMPLES, LEVELS, STATISTICS, burst_features
from vitalflow.studies.sheet import SheetRow, load_labelled

_FEWEST_PEOPLE = 3  # of each level: with one left out for scoring, two remain to learn from
_IN_ANY_UNIT = Kind("", ())


class _SheetData(NamedTuple):
    bouts: list[Bout]
    account: Account  # where the data came from, and which rows were skipped


class _TableAndExamples(NamedTuple):
    table: pd.DataFrame  # the features, then `person`, `level` (an index into LEVELS) and `burst` (a number)
    example_bursts: np.ndarray  # (bouts, samples, 3): the raw acceleration of each bout's first complete burst


def read_activity_sheet(sheet: StrPath) -> _SheetData:
    """Read a bout for each row of a user's sample sheet that is labelled with a level."""
    loaded, account = load_labelled(sheet, "activity", _read_bout, LEVELS)
    return _SheetData([bout for _, bout in loaded], account)


def _read_bout(row: SheetRow) -> Bout:
    recording = open_recording(row.path)
    accelerometer = select_axes(recording, row.choice)
    # A gyroscope without a rate of its own shares the accelerometer's, which the sheet may have given.
    gyroscope = [
        settled(axis, _IN_ANY_UNIT, Choice(fs=axis.fs or accelerometer[0].fs)) for axis in find_axes(recording, "gyr")
    ]
    return Bout(
        person=row.subject,
        level=row.label.lower(),
        acceleration=_read_cropped(accelerometer, row),
        rotation=_read_cropped(gyroscope, row) if gyroscope else None,
    )


def _read_cropped(axes: list[Channel], row: SheetRow) -> np.ndarray:
    """Read the axes from the row's start to its end, as (samples, 3) at 20 Hz."""
    cropped = [row.cropped(axis) for axis in axes]
    return np.vstack([np.empty((0, 3)), *blocks_at_20_hz(cropped)])


def feature_table(bouts: Iterable[Bout]) -> _TableAndExamples:
    """Build the table from every 8 s burst that has no gap, and keep one burst of raw samples from each bout.

    The table has the gyroscope's columns only if every bout has a gyroscope.
    """
    tables = []
    example_bursts = []
    bursts_so_far = 0
    for person, level, acceleration, rotation in bouts:
        features, columns = _bout_features(acceleration, rotation)
        bursts, windows_per_burst, _ = features.shape
        complete_bursts = np.flatnonzero(np.isfinite(features).all(axis=(1, 2)))

        rows = pd.DataFrame(features[complete_bursts].reshape(-1, len(columns)), columns=columns)
        burst_of_row = bursts_so_far + complete_bursts.repeat(windows_per_burst)
        tables.append(rows.assign(person=person, level=LEVELS.index(level), burst=burst_of_row))
        bursts_so_far += bursts

        if len(complete_bursts):
            start = complete_bursts[0] * BURST_SAMPLES
            example_bursts.append(acceleration[start : start + BURST_SAMPLES])
    table = pd.concat(tables, ignore_index=True).dropna(axis="columns")
    _check_enough_people(table)
    return _TableAndExamples(table, np.array(example_bursts))


def _bout_features(acceleration: np.ndarray, rotation: np.ndarray | None) -> tuple[np.ndarray, list[str]]:
    """Return the features of a bout's whole bursts, as (bursts, windows, features), and those features' names."""
    sensors = [acceleration]
    names = list(STATISTICS)
    if rotation is not None:
        sensors.append(rotation)
        names += [f"gyro_{statistic}" for statistic in STATISTICS]
    whole_bursts = min(len(axes) for axes in sensors) // BURST_SAMPLES
    by_sensor = [burst_features(axes[: whole_bursts * BURST_SAMPLES]) for axes in sensors]
    return np.concatenate(by_sensor, axis=2), names


def _check_enough_people(table: pd.DataFrame) -> None:
    people_by_level = table.groupby("level")["person"].nunique()
    if len(people_by_level) < len(LEVELS) or people_by_level.min() < _FEWEST_PEOPLE:
        raise InputError(f"each of {', '.join(LEVELS)} needs at least 8 s from each of three people")
