"""The step that checks our beats and derived respiration on data sets where the truth is known."""

from pathlib import Path

from vitalflow.datasets.archive import describe_data, is_left_out, unpacked
from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.datasets.marked_signals import each_capnobase_case, each_mitdb_record
from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.files import StrPath, write_arrays, write_json
from vitalflow.recordings import open_recording
from vitalflow.studies.stress.checks import (
    CheckedMinute,
    check_beats,
    check_bidmc,
    check_capnobase,
    drive_minutes,
    summarize_drives,
)


def write_checks(
    *,
    mitdb_path: StrPath,
    bidmc_path: StrPath,
    drivedb_path: StrPath,
    capnobase_path: StrPath,
    seed: int,
    checks_path: StrPath,
    example_path: StrPath,
) -> None:
    """Write the scores on four data sets' archives, and one minute with measured respiration for the report to draw."""
    skipped: Skipped = []
    breathing = {}
    with unpacked(mitdb_path) as root:
        beats = check_beats(each_mitdb_record(root, skipped))
    with unpacked(bidmc_path) as root:
        breathing["bidmc"] = check_bidmc(read_bidmc(root, skipped), seed)
    if not is_left_out(capnobase_path):  # this set is optional, and its archive is then empty
        with unpacked(capnobase_path) as root:
            breathing["capnobase"] = check_capnobase(each_capnobase_case(root, skipped), seed)
    with unpacked(drivedb_path) as root:
        drives = summarize_drives(_minutes_of_all_drives(root, skipped), seed)
    breathing["drivedb"] = drives.scores

    description = describe_data([mitdb_path, bidmc_path, drivedb_path, capnobase_path])
    write_json(checks_path, {**description, "beats": beats, "breathing": breathing, "skipped_records": skipped})
    write_arrays(example_path, vars(drives.example))


def _minutes_of_all_drives(root: Path, skipped: Skipped) -> list[CheckedMinute]:
    headers = sorted(root.glob("*.hea"))
    drives = each_readable(headers, lambda path: drive_minutes(open_recording(path)), skipped)
    return [minute for drive in drives for minute in drive]
