"""Reads the model and the test records. Writes its C sources, and stretches of ECG with Python's answers."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ectopy._steps.firmware import write_firmware

with job(snakemake):
    write_firmware(
        snakemake.input.model,
        snakemake.input.records,
        snakemake.output.sources,
        snakemake.output.vectors,
        is_sheet=bool(snakemake.params.sheet),
        seed=snakemake.params.seed,
    )
