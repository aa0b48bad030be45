"""Reads the triage models and Chapman's records. Writes how often the flow's C decides otherwise than Python."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.agreement import write_agreement

with job(snakemake):
    write_agreement(
        model_paths=snakemake.input.models, chapman=snakemake.input.chapman or None, output=snakemake.output[0]
    )
