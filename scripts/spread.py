"""Reads a study's metrics from a training with another seed. Adds its figures to the stored spread."""

from vitalflow.files import read_json
from vitalflow.pipeline.job import job
from vitalflow.report._spread import record_seed

with job(snakemake):
    record_seed(snakemake.wildcards.study, snakemake.params.seed, read_json(snakemake.input.metrics))
