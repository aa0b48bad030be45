"""Reads the stress model and EEGMAT. Writes how often the flow's C decides otherwise than Python."""

from vitalflow.pipeline.job import job
from vitalflow.studies.stress._steps.agreement import write_agreement

with job(snakemake):
    write_agreement(
        model_path=snakemake.input.model,
        eegmat=snakemake.input.eegmat or None,
        output=snakemake.output[0],
    )
