"""Reads the held-out clips and the model. Writes how often the exported C differs from Python."""

from vitalflow.pipeline.job import job
from vitalflow.studies.separation._steps.agreement import write_agreement

with job(snakemake):
    write_agreement(
        snakemake.input.test,
        snakemake.input.account,
        snakemake.input.model,
        snakemake.output[0],
        snakemake.params.pairs,
        snakemake.params.seed,
    )
