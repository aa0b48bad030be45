"""Reads the triage model and the test fold. Writes its C sources, and records with Python's answers."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.firmware import write_firmware

with job(snakemake):
    write_firmware(snakemake.input.model, snakemake.input.windows, snakemake.output.sources, snakemake.output.vectors)
