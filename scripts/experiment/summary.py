"""Reads every run's figures. Writes runs.csv, the page, and the comparison of the settings."""

from vitalflow.experiments._steps.summary import write_summary
from vitalflow.pipeline.job import job

with job(snakemake):
    write_summary(snakemake.params.experiment, snakemake.params.places)
