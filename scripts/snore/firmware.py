"""Reads ESC-50. Writes the 100 Hz detector's C sources, and composed segments with Python's answers."""

from vitalflow.pipeline.job import job
from vitalflow.studies.snore._steps.firmware import write_firmware

with job(snakemake):
    write_firmware(snakemake.input.clips, snakemake.output.sources, snakemake.output.vectors)
