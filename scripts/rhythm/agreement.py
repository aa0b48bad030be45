"""Reads the model and the Holter recordings. Writes how often the exported C decides otherwise than Python."""

from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm._steps.agreement import write_agreement

with job(snakemake):
    write_agreement(snakemake.input.model, snakemake.input.holters, snakemake.output[0])
