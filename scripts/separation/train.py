"""Reads the training clips. Writes the network's weights, and the dictionaries of both NMFs."""

from vitalflow.pipeline._resumable import resumable
from vitalflow.pipeline.job import job
from vitalflow.studies.separation._steps.train import write_model

with job(snakemake) as current, resumable(snakemake, current) as running:
    params = snakemake.params
    write_model(
        snakemake.input.training, snakemake.output.model, params.steps, params.dictionary_clips, params.seed, running
    )
