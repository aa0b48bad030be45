"""Reads the clips and the model. Writes one part of the scores."""

from vitalflow.pipeline.job import job
from vitalflow.studies.separation._steps.score import Inputs, write_part

with job(snakemake):
    params = snakemake.params
    inputs = Inputs(**snakemake.input)
    write_part(inputs, snakemake.wildcards.scored, snakemake.output[0], params.pairs, params.limits, params.seed)
