"""Reads the rhythm model and the test recordings. Writes its C sources, and windows with Python's answers."""

from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm._steps.firmware import write_firmware

with job(snakemake):
    write_firmware(snakemake.input.model, snakemake.input.strips, snakemake.output.sources, snakemake.output.vectors)
