"""The study's table: one row of features per readable minute, from EEGMAT or a labelled sheet."""

from pathlib import Path

import pandas as pd

from vitalflow.datasets.archive import Account
from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice, select_ecg
from vitalflow.studies.sheet import SheetRow, load_labelled
from vitalflow.studies.stress._table import INNER_FOLDS as INNER_FOLDS
from vitalflow.studies.stress._table import MIN_PEOPLE
from vitalflow.studies.stress._table import feature_columns as feature_columns
from vitalflow.studies.stress._table import load_table as load_table
from vitalflow.studies.stress.analyse import minutes
from vitalflow.studies.stress.channels import select_respiration
from vitalflow.studies.stress.features import CIRCULAR, window_features
from vitalflow.studies.stress.metrics import Counts
from vitalflow.studies.stress.series import Series

Labelled = tuple[str, str, bool, bool, list[Series | None]]  # record, person, stress, measured respiration, minutes


def read_eegmat(root: Path, skipped: Skipped | None = None) -> list[Labelled]:
    """_1 is rest and _2 mental arithmetic."""

    def load(path: Path) -> Labelled:
        found = list(minutes(select_ecg(open_recording(path), Choice())))
        return path.stem, path.stem.split("_")[0], path.stem.endswith("_2"), False, found

    return list(each_readable(sorted(root.glob("*.edf")), load, skipped))


def read_stress_sheet(sheet: StrPath, conditions: list[str]) -> tuple[list[Labelled], Account]:
    """Rows of conditions other than the pair (calm, stress) are passed over."""
    pair = [condition.lower() for condition in conditions]

    def load(row: SheetRow) -> Labelled | None:
        if row.label.lower() not in pair:
            return None
        recording = open_recording(row.path)
        ecg = select_ecg(recording, row.choice)
        flow = select_respiration(recording, ecg, row.respiration_names, row.reference or None)
        found = list(minutes(row.cropped(ecg), flow and row.cropped(flow)))
        return row.file, row.subject, row.label.lower() == pair[1], flow is not None, found

    loaded, description = load_labelled(sheet, "stress", load)
    return [item for _, item in loaded if item], description


def feature_table(recordings: list[Labelled]) -> tuple[pd.DataFrame, Counts]:
    """The table, and counts for metrics.json."""
    measured = all(recording[3] for recording in recordings)
    rows = [
        {"record": record, "person": person, "stress": stress, "minute": minute, **window_features(series, measured)}
        for record, person, stress, _, found in recordings
        for minute, series in enumerate(found)
        if series
    ]
    table = pd.DataFrame(rows or {"person": [], "stress": []})
    if (table.groupby("person")["stress"].nunique() == 2).sum() < MIN_PEOPLE:
        raise InputError(
            f"at least {MIN_PEOPLE} people need a readable minute in both conditions: check stress.conditions"
        )
    return table, {
        "people": table["person"].nunique(),
        "calm_minutes": int((~table["stress"]).sum()),
        "stress_minutes": int(table["stress"].sum()),
        "unreadable_minutes": [
            f"{r[0]} minute {m + 1}" for r in recordings for m, series in enumerate(r[4]) if not series
        ],
        "respiration": "measured" if measured else "derived from the ECG",
        "left_out_as_circular": [] if measured else sorted(CIRCULAR),
    }
