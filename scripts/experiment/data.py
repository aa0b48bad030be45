"""Reads a study's data sets or a labelled sheet. Writes its prepared data, with an experiment's own settings."""

from vitalflow.experiments._steps.jobs import prepare
from vitalflow.pipeline.job import job

with job(snakemake):
    params = snakemake.params
    prepare(params.study, snakemake.input, snakemake.output, params.settings, params.seed)
