"""Reads the result of each row of a sample sheet. Writes the cohort's tables, dictionary, methods and report."""

from vitalflow.cli._steps.cohort import write_planned_cohort
from vitalflow.pipeline.job import job

with job(snakemake):
    write_planned_cohort(snakemake.params.plans, snakemake.output.table, snakemake.output.report)
