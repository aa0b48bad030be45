"""Reads the marked records, the noise and other ECGs, or a sheet. Writes the training examples and their account."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ectopy._steps.examples import write_examples

with job(snakemake):
    write_examples(
        snakemake.input,
        snakemake.output.examples,
        snakemake.output.account,
        is_sheet=bool(snakemake.params.sheet),
        seed=snakemake.params.seed,
        views=snakemake.params.views,
    )
