"""Reads the parts of the scoring. Writes metrics.json and the score of every mixture."""

from vitalflow.pipeline.job import job
from vitalflow.studies.separation._steps.evaluate import Inputs, Outputs, write_evaluation

with job(snakemake):
    inputs = Inputs(**snakemake.input)
    outputs = Outputs(snakemake.output.metrics, snakemake.output.scores)
    params = snakemake.params
    write_evaluation(inputs, outputs, params.pairs, params.limits, params.score_on, params.settings, params.seed)
