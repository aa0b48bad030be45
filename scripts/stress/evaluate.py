"""Reads the methods' scores and the checks. Writes metrics.json, the tables and the report's section."""

from vitalflow.pipeline.job import job
from vitalflow.studies.stress._steps.evaluate import write_results

with job(snakemake):
    write_results(
        table_path=snakemake.input.table,
        account_path=snakemake.input.account,
        method_paths=snakemake.input.methods,
        checks_path=snakemake.input.checks or None,
        example_path=snakemake.input.example or None,
        settings=snakemake.params.settings,
        seed=snakemake.params.seed,
        metrics_path=snakemake.output.metrics,
        held_out_path=snakemake.output.held_out,
        tests_path=snakemake.output.tests,
        section_path=snakemake.output.section,
    )
