"""Reads the features and the tree. Writes metrics.json and the report's section."""

from vitalflow.pipeline.job import job
from vitalflow.studies.activity._steps.evaluate import write_results

with job(snakemake):
    write_results(
        table_path=snakemake.input.table,
        account_path=snakemake.input.account,
        model_path=snakemake.input.model,
        seed=snakemake.params.seed,
        metrics_path=snakemake.output.metrics,
        section_path=snakemake.output.section,
        **snakemake.params.default,
    )
