"""Reads the separation study's results. Writes its section of the report."""

from vitalflow.pipeline.job import job
from vitalflow.studies.separation._steps.section import write_section

with job(snakemake):
    inputs = snakemake.input
    write_section(inputs.metrics, inputs.timing, inputs.example, inputs.model, snakemake.output[0])
