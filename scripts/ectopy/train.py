"""Reads the examples. Writes model.json, with the networks that label beats."""

from vitalflow.pipeline._resumable import resumable
from vitalflow.pipeline.job import job
from vitalflow.studies.ectopy._steps.train import write_labeller

with job(snakemake) as current, resumable(snakemake, current) as running:
    write_labeller(
        snakemake.input.examples,
        snakemake.input.account,
        snakemake.output.model,
        training=snakemake.params.training,
        seed=snakemake.params.seed,
        running=running,
    )
