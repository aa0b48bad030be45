"""Reads the features. Writes one method's nested scores, and its classifier fitted on everyone."""

from vitalflow.files import write_json
from vitalflow.pipeline.job import job
from vitalflow.studies.stress._table import load_table
from vitalflow.studies.stress.evaluate import evaluate_method

with job(snakemake):
    table, params = load_table(snakemake.input.table), snakemake.params
    write_json(snakemake.output[0], evaluate_method(snakemake.wildcards.method, table, params.splits, params.seed))
