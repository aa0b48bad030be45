"""Reads the stress model and features. Writes their C sources, and records with Python's answers."""

from vitalflow.pipeline.job import job
from vitalflow.studies.stress._steps.firmware import write_firmware

with job(snakemake):
    write_firmware(
        model_path=snakemake.input.model,
        table_path=snakemake.input.table,
        sources_folder=snakemake.output.sources,
        vectors_path=snakemake.output.vectors,
    )
