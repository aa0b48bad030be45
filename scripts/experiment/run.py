"""Reads the prepared data and a training. Writes one run's model, and its figures on validation."""

from vitalflow.experiments._steps.jobs import finish_and_validate
from vitalflow.pipeline.job import job
from vitalflow.studies._trial import Trial

with job(snakemake):
    params = snakemake.params
    trial = Trial(list(snakemake.input.data), params.settings, params.seed, params.split_seed)
    finish_and_validate(params.study, trial, snakemake.input.model, snakemake.output.scores)
