"""Reads each method's classifier. Writes them as one model.json."""

from vitalflow.pipeline.job import job
from vitalflow.studies.stress._steps.model import write_model

with job(snakemake):
    write_model(
        account_path=snakemake.input.account,
        method_paths=snakemake.input.methods,
        model_path=snakemake.output.model,
    )
