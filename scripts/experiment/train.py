"""Reads the prepared data. Writes one training, which several of an experiment's runs may share."""

from vitalflow.experiments._steps.jobs import train
from vitalflow.pipeline._resumable import resumable
from vitalflow.pipeline.job import job
from vitalflow.studies._trial import Trial

with job(snakemake) as current, resumable(snakemake, current) as running:
    params = snakemake.params
    trial = Trial(list(snakemake.input.data), params.training, params.seed, params.split_seed)
    train(params.study, trial, snakemake.output, running)
