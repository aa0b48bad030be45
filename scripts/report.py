"""Reads every section. Writes the report as one self-contained page."""

from vitalflow.pipeline.job import job
from vitalflow.report._steps.report import write_report

with job(snakemake):
    write_report(snakemake.input, snakemake.params.sections, snakemake.params.real, snakemake.output[0])
