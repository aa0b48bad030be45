"""Writes a small simulated stand-in for a data set."""

from vitalflow.pipeline.job import job
from vitalflow.studies.stand_ins import simulate

with job(snakemake):
    simulate(snakemake.wildcards.dataset, snakemake.params.seed, snakemake.output[0])
