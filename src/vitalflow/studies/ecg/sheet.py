"""The study's windows from a labelled sample sheet, in place of the public data.

A sheet is the user's table of their own recordings, one per row.
"""

from typing import NamedTuple

import numpy as np

from vitalflow.datasets.archive import Account
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.learn.splits import shuffled_people
from vitalflow.recordings import open_recording
from vitalflow.studies.ecg.data import Row, assemble, cut_windows
from vitalflow.studies.ecg.labels import LabelledRecord
from vitalflow.studies.ecg.leads import select_channels
from vitalflow.studies.ecg.windows import TEST_FOLD, VALIDATION_FOLD, Windows
from vitalflow.studies.sheet import SheetRow, load_labelled

_FEWEST_PEOPLE = 3  # of each class: one each for the test, the validation and the training
# Each class's people go to these folds in turn, so that even a small sheet fills the test and the validation.
_DEAL = tuple(range(TEST_FOLD, 0, -1))
_DEAL_HOLDING_OUT_HALF = (TEST_FOLD, VALIDATION_FOLD, 1, TEST_FOLD, 2, 3)


class _FromSheet(NamedTuple):
    windows: Windows
    account: Account  # describes the data for metrics.json, with the rows that were skipped


def windows_from_sheet(sheet: StrPath, leads: list[str], seed: int, holds_out_half: bool = False) -> _FromSheet:
    """Read a sheet's recordings and deal its people into folds. A row's label holds for all its windows.

    With `holds_out_half`, a third of the people test and a sixth validate: comparing models takes more than a tenth.
    """

    def read_windows(row: SheetRow) -> list[np.ndarray]:
        channels = select_channels(open_recording(row.path), leads, row.choice)
        return cut_windows([row.cropped(channel) for channel in channels])

    loaded, account = load_labelled(sheet, "ecg", read_windows, ("normal", "abnormal"))
    fold_of = _deal_into_folds(
        [sheet_row for sheet_row, _ in loaded], seed, _DEAL_HOLDING_OUT_HALF if holds_out_half else _DEAL
    )
    rows = []
    for sheet_row, windows in loaded:
        record = LabelledRecord(sheet_row.path, sheet_row.subject, _is_abnormal(sheet_row))
        rows += [Row("sheet", record, window, fold_of[sheet_row.subject]) for window in windows]
    return _FromSheet(assemble(rows, leads, "sheet"), account)


def _deal_into_folds(rows: list[SheetRow], seed: int, deal: tuple[int, ...]) -> dict[str, int]:
    """Return each person's fold. Someone with any abnormal recording is dealt with the abnormal class."""
    abnormal_people = {row.subject for row in rows if _is_abnormal(row)}
    normal_people = {row.subject for row in rows} - abnormal_people
    if min(len(normal_people), len(abnormal_people)) < _FEWEST_PEOPLE:
        raise InputError("training, validation and test each need a person of either class: list at least 3 + 3 people")
    fold_of = {}
    for people in (normal_people, abnormal_people):
        for turn, person in enumerate(shuffled_people(people, seed)):
            fold_of[person] = deal[turn % len(deal)]
    return fold_of


def _is_abnormal(row: SheetRow) -> bool:
    return row.label.lower() == "abnormal"
