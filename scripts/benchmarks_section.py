"""Reads the command benchmarks. Writes their section of the report."""

from vitalflow.benchmarks._steps.benchmarks_section import write_benchmarks_section
from vitalflow.pipeline.job import job

with job(snakemake):
    write_benchmarks_section(snakemake.input, snakemake.output[0])
