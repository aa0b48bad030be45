"""Reads the marked records, or a sheet. Writes how linear discriminants label each test record."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ectopy._steps.reference import write_reference

with job(snakemake):
    write_reference(
        snakemake.input, snakemake.output[0], is_sheet=bool(snakemake.params.sheet), seed=snakemake.params.seed
    )
