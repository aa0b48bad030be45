"""Build the study's strips from the public data sets or from a labelled sheet.

A strip is a labelled stretch of one ECG lead at 100 Hz.
A sheet is the user's table of their own recordings, one per row.
An account says where the data came from, how much there is and what was skipped. It later opens metrics.json.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.datasets.skipping import Skipped
from vitalflow.files import StrPath, write_json
from vitalflow.studies.rhythm.data import READERS, strips_from_sheet
from vitalflow.studies.rhythm.strips import Strip, save_strips


def write_strips(
    sources: Sequence[StrPath],
    strips_npz: StrPath,
    account_json: StrPath,
    *,
    is_sheet: bool,
    seed: int,
    holds_out_half: bool = False,
) -> None:
    """Write the strips, and an account of them and of what was left out.

    `sources` are the data sets' archives, each named after its set. If `is_sheet`, the first is a sample sheet instead.
    """
    if is_sheet:
        strips, account = strips_from_sheet(sources[0], seed, holds_out_half)
    else:
        skipped: Skipped = []
        strips = _read_archives(sources, skipped)
        account = describe_data(sources)
        account["skipped_records"] = skipped
    counts = account.setdefault("counts", {})  # a sheet's account has some already
    counts["strips"] = _count_by_source_and_part(strips)
    save_strips(strips_npz, strips)
    write_json(account_json, account)


def _read_archives(archives: Sequence[StrPath], skipped: Skipped) -> list[Strip]:
    """Read each archive with the reader of its name, and add the records that cannot be used to `skipped`."""
    strips: list[Strip] = []
    for archive in archives:
        read = READERS[Path(archive).stem]
        with unpacked(archive) as root:
            strips += read(root, skipped)
    return strips


def _count_by_source_and_part(strips: list[Strip]) -> dict[str, Counter[str]]:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for strip in strips:
        counts[strip.source][strip.part] += 1
    return counts
