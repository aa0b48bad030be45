"""Reads the result of each row of a sample sheet. Writes the cohort's table and report."""

from vitalflow.cli._steps.cohort import write_cohort
from vitalflow.pipeline.job import job

with job(snakemake):
    write_cohort(snakemake.params.sheet, snakemake.input, snakemake.output.table, snakemake.output.report)
