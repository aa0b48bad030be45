"""Reads the prepared data and the picked run's model. Writes its figures on the test."""

from vitalflow.experiments._steps.jobs import score_on_test
from vitalflow.pipeline.job import job
from vitalflow.studies._trial import Trial

with job(snakemake):
    params = snakemake.params
    trial = Trial(list(snakemake.input.data), params.settings, params.seed, params.split_seed)
    score_on_test(params.study, trial, snakemake.input.model, snakemake.output.scores)
