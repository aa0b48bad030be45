"""Reads the features. Writes one method's nested scores, and its classifier fitted on everyone."""

from vitalflow.pipeline.job import job
from vitalflow.studies.stress._steps.fit import write_method

with job(snakemake):
    write_method(
        method=snakemake.wildcards.method,
        table_path=snakemake.input.table,
        splits=snakemake.params.splits,
        seed=snakemake.params.seed,
        result_path=snakemake.output[0],
        **snakemake.params.default,
    )
