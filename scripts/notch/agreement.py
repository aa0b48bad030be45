"""Reads the notch model, BIDMC and CapnoBase. Writes how often the flow's C gives other pulses than Python."""

from vitalflow.pipeline.job import job
from vitalflow.studies.notch._steps.agreement import write_agreement

with job(snakemake):
    write_agreement(
        model_path=snakemake.input.model,
        bidmc=snakemake.input.bidmc or None,
        capnobase=snakemake.input.capnobase or None,
        output=snakemake.output[0],
    )
