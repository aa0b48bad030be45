"""Reads the held-out clips. Writes one mixture of them as an example."""

from vitalflow.pipeline.job import job
from vitalflow.studies.separation._steps.mixture import write_mixture

with job(snakemake):
    write_mixture(snakemake.input.test, snakemake.output.example, snakemake.params.seed)
