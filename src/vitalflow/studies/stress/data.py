"""Build the study's table, with a row of features for each readable minute, from EEGMAT or a labelled sheet.

A sheet is the user's table of their own recordings, one per row.
"""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from vitalflow.datasets.archive import Account
from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice, select_ecg
from vitalflow.studies.sheet import SheetRow, load_labelled
from vitalflow.studies.stress._table import MIN_PEOPLE, has_enough_people
from vitalflow.studies.stress.analyse import minutes
from vitalflow.studies.stress.channels import select_respiration
from vitalflow.studies.stress.features import CIRCULAR, window_features
from vitalflow.studies.stress.metrics import Counts
from vitalflow.studies.stress.series import Series


class Labelled(NamedTuple):
    """A recording of one person in one condition."""

    record: str
    person: str
    is_stress: bool
    has_measured_respiration: bool
    minutes: list[Series | None]  # None for one that cannot be read


class _SheetData(NamedTuple):
    recordings: list[Labelled]
    account: Account  # where the data came from, and which rows were skipped


class _TableAndCounts(NamedTuple):
    table: pd.DataFrame
    counts: Counts  # for metrics.json


def read_eegmat(root: Path, skipped: Skipped | None = None) -> list[Labelled]:
    """Read the ECGs of the EEGMAT data set. A file that cannot be read is added to `skipped`."""
    return list(each_readable(sorted(root.glob("*.edf")), _read_eegmat_file, skipped))


def _read_eegmat_file(path: Path) -> Labelled:
    """Read a file such as Subject07_1.edf, where _1 is rest and _2 is mental arithmetic."""
    ecg = select_ecg(open_recording(path), Choice())
    return Labelled(
        record=path.stem,
        person=path.stem.split("_")[0],
        is_stress=path.stem.endswith("_2"),
        has_measured_respiration=False,
        minutes=list(minutes(ecg)),
    )


def read_stress_sheet(sheet: StrPath, conditions: list[str]) -> _SheetData:
    """Read the rows of a user's sample sheet that have one of two conditions: first the calm one, then stress."""
    labels = [condition.lower() for condition in conditions]

    def read_row(row: SheetRow) -> Labelled | None:
        label = row.label.lower()
        if label not in labels:
            return None
        recording = open_recording(row.path)
        ecg = select_ecg(recording, row.choice)
        respiration = select_respiration(recording, ecg, row.respiration_names, row.reference or None)
        ecg = row.cropped(ecg)
        if respiration:
            respiration = row.cropped(respiration)
        return Labelled(
            record=row.file,
            person=row.subject,
            is_stress=label == labels[1],
            has_measured_respiration=respiration is not None,
            minutes=list(minutes(ecg, respiration)),
        )

    loaded, account = load_labelled(sheet, "stress", read_row)
    return _SheetData([labelled for _, labelled in loaded if labelled], account)


def feature_table(recordings: list[Labelled]) -> _TableAndCounts:
    """Build the table, and count what went into it.

    It has the features that need measured respiration only if every recording has that.
    """
    is_measured = all(has_measured for _, _, _, has_measured, _ in recordings)
    rows = []
    unreadable_minutes = []
    for record, person, is_stress, _, all_series in recordings:
        for minute, series in enumerate(all_series):
            if series:
                labels = {"record": record, "person": person, "stress": is_stress, "minute": minute}
                rows.append({**labels, **window_features(series, is_measured)})
            else:
                unreadable_minutes.append(f"{record} minute {minute + 1}")
    table = pd.DataFrame(rows)
    if table.empty or not has_enough_people(table):
        raise InputError(
            f"at least {MIN_PEOPLE} people need a readable minute in both conditions: check stress.conditions"
        )
    counts: Counts = {
        "people": table["person"].nunique(),
        "calm_minutes": int((~table["stress"]).sum()),
        "stress_minutes": int(table["stress"].sum()),
        "unreadable_minutes": unreadable_minutes,
        "respiration": "measured" if is_measured else "derived from the ECG",
        "left_out_as_circular": [] if is_measured else sorted(CIRCULAR),
    }
    return _TableAndCounts(table, counts)
