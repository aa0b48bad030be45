"""Measure how often the exported C decides otherwise than Python."""

from collections.abc import Sequence
from pathlib import Path

from vitalflow.datasets.archive import describe_data
from vitalflow.embed._agreement import write_agreements
from vitalflow.files import StrPath
from vitalflow.studies.ectopy._agreement import compare_records
from vitalflow.studies.ectopy._records import TEST
from vitalflow.studies.ectopy.data import read_records


def write_agreement(model_json: StrPath, archives: Sequence[StrPath], path: StrPath) -> None:
    """Compare on the test records of MIT-BIH's archive. Without one, write an empty list."""
    if not archives:
        write_agreements(path, [])
        return
    records = read_records(archives, is_sheet=False, seed=0, skipped=[], parts=(TEST,))
    data = describe_data(archives)["data"]
    write_agreements(path, compare_records(records, Path(model_json).parent, "MIT-BIH, DS2", data))
