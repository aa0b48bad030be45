"""Build the study's table from the public data sets or from a labelled sheet.

A sheet is the user's table of their own recordings, one per row.
An account says where the data came from, how much there is and what was skipped. It later opens metrics.json.
"""

from collections.abc import Sequence
from pathlib import Path

from vitalflow.datasets.archive import describe_data
from vitalflow.files import StrPath, write_json
from vitalflow.studies.ecg.data import build_windows
from vitalflow.studies.ecg.sheet import windows_from_sheet


def write_windows(
    sources: Sequence[StrPath],
    windows_npz: StrPath,
    account_json: StrPath,
    *,
    is_sheet: bool,
    leads: list[str],
    seed: int,
    holds_out_half: bool = False,
) -> None:
    """Write the windows, and an account of what was left out.

    `sources` are the data sets' archives, each named after its set. If `is_sheet`, the first is a sample sheet instead.
    """
    if is_sheet:
        windows, account = windows_from_sheet(sources[0], leads, seed, holds_out_half)
    else:
        archives = {Path(path).stem: path for path in sources}
        windows, counts_by_source = build_windows(archives, leads, seed)
        account = describe_data(sources)
        account["counts"] = {"sources": counts_by_source}
    windows.save(windows_npz)
    write_json(account_json, account)
