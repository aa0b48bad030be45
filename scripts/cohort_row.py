"""Reads one recording of a sample sheet. Writes its result, or the reason it has none, and its plot."""

from pathlib import Path

from vitalflow.cli.cohort import analyse_row
from vitalflow.files import write_json
from vitalflow.pipeline.job import job

with job(snakemake):
    write_json(snakemake.output[0], analyse_row(snakemake.params.row, Path(snakemake.output[0]).parent))
