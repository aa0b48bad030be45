"""Reads ESC-50, unless the study runs on a sheet. Writes how often the exported C decides otherwise than Python."""

from vitalflow.pipeline.job import job
from vitalflow.studies.snore._steps.agreement import write_agreement

with job(snakemake):
    write_agreement(
        esc50=snakemake.input.clips or None,
        scene_count=snakemake.params.scenes,
        seed=snakemake.params.seed,
        path=snakemake.output[0],
    )
