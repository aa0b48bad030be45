"""Reads the models and the test records. Writes how often the exported C decides otherwise than Python."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ectopy._steps.agreement import write_agreement

with job(snakemake):
    write_agreement(snakemake.input.model, snakemake.input.records, snakemake.output[0])
