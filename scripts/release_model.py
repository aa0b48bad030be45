"""Reads a study's model and metrics. Writes them into the package as the released model, with its card."""

from vitalflow.files import read_json
from vitalflow.pipeline.job import job
from vitalflow.report.cards import release
from vitalflow.resources import MODELS

with job(snakemake):
    study = snakemake.wildcards.study
    metrics = read_json(snakemake.input.metrics)
    release(study, metrics, snakemake.input.files, MODELS / study, snakemake.params.training_seed)
