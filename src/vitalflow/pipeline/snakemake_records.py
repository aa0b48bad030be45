"""All that we read and write of Snakemake's private state.

Snakemake has no public way to restore an output's record, so pyproject.toml bounds its version, and anything
unexpected here is an error.
"""

import base64
import json
from pathlib import Path
from typing import Any

from vitalflow.errors import InputError
from vitalflow.files import write_text

RECORDS = Path(".snakemake/metadata")  # a file for each output, which says how it was made
UNFINISHED = Path(".snakemake/incomplete")  # a marker for each output whose job has started and not ended
RECORD_VERSION = 6  # of Snakemake's layout of a record
NAME_LENGTH = 254  # longer names are split into folders


def check_settings(backend: str, keeps_records: bool = True) -> None:
    """Refuse a version of Snakemake, or its options, with which it would keep no records that we can read."""
    from snakemake import __version__, persistence

    if getattr(persistence, "RECORD_FORMAT_VERSION", None) != RECORD_VERSION:
        raise InputError(f"Snakemake {__version__} keeps its records in a form unknown to vitalflow: run `make setup`")
    if backend.lower() != "file":
        raise InputError(
            f"the ledger and manifest need Snakemake's file records: leave out --persistence-backend {backend}"
        )
    if not keeps_records:
        raise InputError("the ledger and manifest need Snakemake's records: leave out --drop-metadata")


def read_record(output: str) -> dict[str, Any] | None:
    """Return Snakemake's record of an output, or None for a file that no rule has made."""
    path = _record_path(output)
    if not path.exists():
        return None
    try:
        record = json.loads(path.read_text())
        if not isinstance(record["input"], list):
            raise ValueError("it lists no inputs")
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"Snakemake's record of {output} cannot be read ({error}): delete that output, and run again"
        ) from error
    return record


def write_record(output: str, record: dict[str, Any]) -> None:
    write_text(_record_path(output), json.dumps(record))


def unfinished_cluster_jobs() -> set[str]:
    """Return the ids of jobs that were submitted from this folder and that no run has seen end."""
    markers = [path for path in UNFINISHED.rglob("*") if path.is_file()]
    job_ids = set()
    for marker in markers:
        try:
            job_id = json.loads(marker.read_text()).get("external_jobid")
        except ValueError:  # a kill can cut a marker short; Snakemake reruns that job as well
            continue
        if job_id:  # a local job has none
            job_ids.add(str(job_id))
    return job_ids


def _record_path(output: str) -> Path:
    """Return where Snakemake keeps an output's record: under its path in base 64, cut into pieces if that is long."""
    encoded = base64.urlsafe_b64encode(output.encode()).decode()
    pieces = [encoded[start : start + NAME_LENGTH] for start in range(0, len(encoded), NAME_LENGTH)]
    folders = [f"@{piece}" for piece in pieces[:-1]]
    return RECORDS.joinpath(*folders, pieces[-1])
