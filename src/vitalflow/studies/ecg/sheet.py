"""The study's windows from a labelled sample sheet, in place of the public data."""

import numpy as np

from vitalflow.datasets.archive import Account
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.learn.splits import shuffled_people
from vitalflow.recordings import open_recording
from vitalflow.studies.ecg.data import Row, assemble, cut_windows
from vitalflow.studies.ecg.labels import LabelledRecord
from vitalflow.studies.ecg.leads import select_channels
from vitalflow.studies.ecg.windows import Windows
from vitalflow.studies.sheet import SheetRow, load_labelled


def windows_from_sheet(sheet: StrPath, leads: list[str], seed: int) -> tuple[Windows, Account]:
    def load(row: SheetRow) -> list[np.ndarray]:
        return cut_windows([row.cropped(c) for c in select_channels(open_recording(row.path), leads, row.choice)])

    loaded, description = load_labelled(sheet, "ecg", load, ("normal", "abnormal"))
    abnormal = {row.subject for row, _ in loaded if row.label.lower() == "abnormal"}
    normal = {row.subject for row, _ in loaded} - abnormal
    if min(len(normal), len(abnormal)) < 3:
        raise InputError("training, validation and test each need a person of either class: list at least 3 + 3 people")
    # Dealt from fold 10 downwards within each class, so that even a small sheet fills test and validation.
    fold = {
        person: 10 - turn % 10
        for people in (normal, abnormal)
        for turn, person in enumerate(shuffled_people(people, seed))
    }
    rows = [
        Row("sheet", LabelledRecord(row.path, row.subject, row.label.lower() == "abnormal"), window, fold[row.subject])
        for row, windows in loaded
        for window in windows
    ]
    return assemble(rows, leads, "sheet"), description
