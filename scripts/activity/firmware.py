"""Reads the tree and raw bursts. Writes their C sources, and the bursts with Python's answers."""

from vitalflow.pipeline.job import job
from vitalflow.studies.activity._steps.firmware import write_firmware

with job(snakemake):
    write_firmware(
        model_path=snakemake.input.model,
        bursts_path=snakemake.input.bursts,
        sources_folder=snakemake.output.sources,
        vectors_path=snakemake.output.vectors,
    )
