"""Reads the features. Writes the default tree."""

from vitalflow.pipeline.job import job
from vitalflow.studies.activity._steps.fit import write_model

with job(snakemake):
    write_model(
        table_path=snakemake.input.table,
        account_path=snakemake.input.account,
        model_path=snakemake.output.model,
        **snakemake.params.default,
    )
