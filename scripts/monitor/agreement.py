"""Reads MIT-BIH's marked beats. Writes how often the monitor's C raises other alerts than Python."""

from vitalflow.monitor._agreement import write_agreement
from vitalflow.pipeline.job import job

with job(snakemake):
    write_agreement(mitdb=snakemake.input.mitdb, output=snakemake.output[0])
