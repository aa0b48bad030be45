"""Reads the recordings of some rows of a sample sheet. Writes each row's result, or the reason it has none."""

from vitalflow.cli._steps.cohort_rows import write_batch
from vitalflow.pipeline.job import job

with job(snakemake):
    write_batch(snakemake.params.plans, snakemake.output[0])
