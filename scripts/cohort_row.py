"""Reads one recording of a sample sheet. Writes its result, or the reason it has none, and its plot."""

from pathlib import Path

from vitalflow.cli.cohort import analyse_row
from vitalflow.files import write_json
from vitalflow.pipeline.job import job

with job(snakemake):
    result_file = Path(snakemake.output[0])
    write_json(result_file, analyse_row(snakemake.params.row, result_file.parent))
