"""Fit the reference's two versions, and count their labels on the test records."""

from collections.abc import Sequence

from vitalflow.files import StrPath, write_json
from vitalflow.studies.ectopy._records import TEST, TRAINING
from vitalflow.studies.ectopy.data import read_records
from vitalflow.studies.ectopy.reference import score_reference


def write_reference(sources: Sequence[StrPath], reference_json: StrPath, *, is_sheet: bool, seed: int) -> None:
    """Write each version's confusion on each test record. `sources` are the sets' archives, or one sample sheet."""
    # The steps that prepare the examples and score the default list the same records as skipped.
    records = read_records(sources, is_sheet, seed, skipped=[], parts=(TRAINING, TEST))
    write_json(reference_json, score_reference(records, seed))
