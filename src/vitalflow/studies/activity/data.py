"""The study's table: one labelled row of features per 2 s window."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from vitalflow.datasets.archive import Account
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice, Kind, settled
from vitalflow.studies.activity._table import feature_columns as feature_columns
from vitalflow.studies.activity._table import load_table as load_table
from vitalflow.studies.activity.channels import blocks_at_20_hz, find_axes, select_axes
from vitalflow.studies.activity.features import BURST_SAMPLES, LEVELS, STATISTICS, burst_features
from vitalflow.studies.sheet import SheetRow, load_labelled

Bout = tuple[str, str, np.ndarray, np.ndarray | None]  # person, level, acceleration, rotation


def read_activity_sheet(sheet: StrPath) -> tuple[list[Bout], Account]:
    def load(row: SheetRow) -> Bout:
        recording = open_recording(row.path)
        axes = select_axes(recording, row.choice)
        gyroscope = [
            settled(axis, Kind("", ()), Choice(fs=axis.fs or axes[0].fs)) for axis in find_axes(recording, "gyr")
        ]
        acceleration, *rotation = (
            np.vstack([np.empty((0, 3)), *blocks_at_20_hz(list(map(row.cropped, sensor)))])
            for sensor in (axes, gyroscope)
            if sensor
        )
        return row.subject, row.label.lower(), acceleration, rotation[0] if rotation else None

    loaded, description = load_labelled(sheet, "activity", load, LEVELS)
    return [bout for _, bout in loaded], description


def feature_table(bouts: Iterable[Bout]) -> tuple[pd.DataFrame, np.ndarray]:
    """The table of whole bursts, and one burst of raw samples per bout.

    Gyroscope columns need every bout to have one.
    """
    parts, examples, first = [], [], 0
    for person, level, acceleration, rotation in bouts:
        length = (
            min(len(acceleration), len(acceleration if rotation is None else rotation)) // BURST_SAMPLES * BURST_SAMPLES
        )
        sensors = {"": acceleration} | ({} if rotation is None else {"gyro_": rotation})
        features = np.concatenate([burst_features(axes[:length]) for axes in sensors.values()], axis=2)
        whole = np.flatnonzero(np.isfinite(features).all(axis=(1, 2)))
        part = pd.DataFrame(
            features[whole].reshape(-1, features.shape[2]), columns=[p + s for p in sensors for s in STATISTICS]
        )
        parts.append(
            part.assign(person=person, level=LEVELS.index(level), burst=first + whole.repeat(features.shape[1]))
        )
        examples += [acceleration[burst * BURST_SAMPLES :][:BURST_SAMPLES] for burst in whole[:1]]
        first += len(features)
    table = pd.concat(parts, ignore_index=True).dropna(axis=1)
    people = table.groupby("level")["person"].nunique()
    if len(people) < len(LEVELS) or people.min() < 3:
        raise InputError(f"each of {', '.join(LEVELS)} needs at least 8 s from each of three people")
    return table, np.array(examples)
