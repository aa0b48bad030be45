"""The first step: from labelled recordings to the table of features."""

from vitalflow.datasets.archive import Account, describe_data, unpacked
from vitalflow.datasets.skipping import Skipped
from vitalflow.files import StrPath, write_arrays, write_json, write_text
from vitalflow.learn.arff import arff_text
from vitalflow.studies.activity._bout import Bout
from vitalflow.studies.activity._table import feature_columns
from vitalflow.studies.activity.data import feature_table, read_activity_sheet
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.wisdm import read_wisdm


def write_features(
    *,
    source_path: StrPath,
    is_sheet: bool,
    table_path: StrPath,
    arff_path: StrPath,
    bursts_path: StrPath,
    account_path: StrPath,
) -> None:
    """Compute the features of the recordings in a user's table of them (with `is_sheet`), or in WISDM's archive.

    The table is written as CSV for the next steps and as ARFF for Weka. The bursts, 8 s each of raw
    acceleration, are for the firmware's test.

    The account says where the data came from and how much there is, and later opens metrics.json.
    """
    bouts, account = read_activity_sheet(source_path) if is_sheet else _read_archive(source_path)
    table, example_bursts = feature_table(bouts)
    names = feature_columns(table)

    counts = account.setdefault("counts", {})
    counts["people"] = table["person"].nunique()
    counts["bursts"] = table["burst"].nunique()
    counts["windows"] = len(table)

    write_text(table_path, table.to_csv(index=False))
    write_text(arff_path, arff_text("activity", names, table[names].to_numpy(), LEVELS, table["level"].to_numpy()))
    write_arrays(bursts_path, {"bursts": example_bursts})
    write_json(account_path, {**account, "features": names})


def _read_archive(path: StrPath) -> tuple[list[Bout], Account]:
    """Read each person's stretch of each activity, and describe the archive, with the files that were skipped."""
    skipped: Skipped = []
    with unpacked(path) as root:
        bouts = list(read_wisdm(root, skipped))
    account = describe_data([path])
    account["skipped_records"] = skipped
    return bouts, account
