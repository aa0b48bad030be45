"""Reads the clips and the model. Writes metrics.json, the score of every mixture, and one mixture as an example."""

from vitalflow.pipeline.job import job
from vitalflow.studies.separation._steps.evaluate import Inputs, Outputs, write_evaluation

with job(snakemake):
    inputs = Inputs(snakemake.input.training, snakemake.input.test, snakemake.input.account, snakemake.input.model)
    outputs = Outputs(snakemake.output.metrics, snakemake.output.scores, snakemake.output.example)
    params = snakemake.params
    write_evaluation(inputs, outputs, params.pairs, params.limits, params.score_on, params.settings, params.seed)
