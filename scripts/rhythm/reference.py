"""Reads the strips. Writes what trees on the beat intervals make of those that are scored."""

from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm._steps.reference import write_probabilities

with job(snakemake):
    write_probabilities(snakemake.input.strips, snakemake.params.seed, snakemake.output[0])
