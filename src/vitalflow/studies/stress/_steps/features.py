"""The step from labelled recordings to the table of features.

A sheet is the user's table of their own recordings, one per row.
"""

from vitalflow.datasets.archive import Account, describe_data, unpacked
from vitalflow.datasets.skipping import Skipped
from vitalflow.files import StrPath, write_json, write_text
from vitalflow.studies.stress.data import Labelled, feature_table, read_eegmat, read_stress_sheet

_EEGMAT_CONDITIONS = ["rest", "arithmetic"]


def write_features(
    *, source_path: StrPath, is_sheet: bool, conditions: list[str], table_path: StrPath, account_path: StrPath
) -> None:
    """Compute the features of a user's sample sheet, or of EEGMAT's archive.

    `conditions` are the sheet's labels for calm and for stress. The account says where the data came from and how
    much there is, and later opens metrics.json.
    """
    if is_sheet:
        recordings, account = read_stress_sheet(source_path, conditions)
    else:
        recordings, account = _read_archive(source_path)
        conditions = _EEGMAT_CONDITIONS
    table, counts = feature_table(recordings)
    account.setdefault("counts", {}).update(counts)
    write_text(table_path, table.to_csv(index=False))
    write_json(account_path, {**account, "conditions": conditions})


def _read_archive(path: StrPath) -> tuple[list[Labelled], Account]:
    """Read EEGMAT's recordings, with an account of the archive that lists the files which had to be skipped."""
    skipped: Skipped = []
    with unpacked(path) as root:
        recordings = read_eegmat(root, skipped)
    account = describe_data([path])
    account["skipped_records"] = skipped
    return recordings, account
