"""Gather the study's clips, split them, and store both sides with an account of where they came from.

A sheet is the user's table of their own recordings, one per row.
An account says where the data came from, how much there is and what was skipped. It later opens metrics.json.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from vitalflow.datasets.archive import Account, describe_data, unpacked
from vitalflow.datasets.skipping import Skipped
from vitalflow.files import StrPath, write_json
from vitalflow.studies.separation._clips import save_clips
from vitalflow.studies.separation._split import split_clips
from vitalflow.studies.separation.data import clips_from_sheet
from vitalflow.studies.separation.sounds import Clip, list_clips


class _Gathered(NamedTuple):
    clips: list[Clip]
    account: Account


def write_clips(
    inputs: Sequence[StrPath],
    training_path: StrPath,
    test_path: StrPath,
    account_path: StrPath,
    *,
    from_sheet: bool,
    score_on: str,
    seed: int,
) -> None:
    """Split the clips of the data sets' archives, or of one labelled sheet, and write the three files.

    If `score_on` is "validation", the test clips are set aside, and others are split off the training clips instead.
    """
    with _gathered(inputs, from_sheet) as (clips, account):
        training, test = split_clips(clips, seed)
        if score_on == "validation":
            training, test = split_clips(training, seed)
        save_clips(training_path, training)
        save_clips(test_path, test)
    account.setdefault("counts", {}).update(
        training_clips=len(training),
        test_clips=len(test),
        people={organ: _count_people(clips, organ) for organ in ("heart", "lung")},
        held_out=sorted({f"{clip.domain} {clip.organ} {clip.group}" for clip in test}),
    )
    write_json(account_path, account)


@contextmanager
def _gathered(inputs: Sequence[StrPath], from_sheet: bool) -> Iterator[_Gathered]:
    """Yield the clips and their account. Archives stay unpacked meanwhile, since samples are read when used."""
    if from_sheet:
        yield _Gathered(*clips_from_sheet(inputs[0]))
        return
    clips: list[Clip] = []
    skipped: Skipped = []
    with ExitStack() as folders:
        for archive in inputs:
            folder = folders.enter_context(unpacked(archive))
            clips += list_clips(Path(archive).stem, folder, skipped)
        account = describe_data(inputs)
        account["skipped_records"] = skipped
        yield _Gathered(clips, account)


def _count_people(clips: list[Clip], organ: str) -> int:
    """Count the children, or a sheet's people, who have a clip of this organ."""
    return len({clip.group for clip in clips if clip.domain == "human" and clip.organ == organ})
