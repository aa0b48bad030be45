"""Reads the notch model and BIDMC. Writes the detector's C sources, and streams with Python's answers."""

from vitalflow.pipeline.job import job
from vitalflow.studies.notch._steps.firmware import write_firmware

with job(snakemake):
    write_firmware(snakemake.input.model, snakemake.input.bidmc, snakemake.output.sources, snakemake.output.vectors)
