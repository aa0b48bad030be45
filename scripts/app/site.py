"""Reads the studies' models. Writes the phone app."""

from vitalflow.cli._workflow_app import write_site
from vitalflow.pipeline.job import job

with job(snakemake):
    write_site(snakemake.input, snakemake.output[0])
