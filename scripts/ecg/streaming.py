"""Reads the triage models and Chapman's records. Writes how often the streamed C decides as `vitalflow ecg` does."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.streaming import write_agreement

with job(snakemake):
    write_agreement(snakemake.input.records[0], snakemake.input.models, snakemake.params.seed, snakemake.output[0])
