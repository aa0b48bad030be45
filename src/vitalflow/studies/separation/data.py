"""The study's clips from a sheet, which is the user's table of their own recordings, one per row."""

from typing import NamedTuple

from vitalflow.datasets.archive import Account
from vitalflow.files import StrPath
from vitalflow.studies.separation._clips import ORGANS
from vitalflow.studies.separation.analyse import CHEST_SOUND
from vitalflow.studies.separation.sounds import Clip, usable_samples
from vitalflow.studies.sheet import load_labelled


class _SheetClips(NamedTuple):
    clips: list[Clip]
    account: Account  # describes the data for metrics.json, with the rows that were skipped


def clips_from_sheet(sheet: StrPath) -> _SheetClips:
    """Read a labelled sheet whose every row is a clean heart or lung sound. Return the clips, and their account."""
    loaded, account = load_labelled(sheet, "separate", lambda row: usable_samples(row.open(CHEST_SOUND)), ORGANS)
    clips = [
        Clip(name=row.file, domain="human", organ=row.label.lower(), group=row.subject, samples=samples)
        for row, samples in loaded
    ]
    return _SheetClips(clips, account)
