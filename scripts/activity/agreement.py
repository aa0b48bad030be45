"""Reads the tree and WISDM. Writes how often the flow's C gives another level than Python."""

from vitalflow.pipeline.job import job
from vitalflow.studies.activity._steps.agreement import write_agreement

with job(snakemake):
    write_agreement(model_path=snakemake.input.model, wisdm=snakemake.input.wisdm or None, output=snakemake.output[0])
