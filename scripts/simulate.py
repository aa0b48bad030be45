"""Writes a small simulated stand-in for a data set."""

from vitalflow.datasets.simulate.registry import simulate
from vitalflow.pipeline.job import job

with job(snakemake):
    simulate(snakemake.wildcards.dataset, snakemake.params.seed, snakemake.output[0])
