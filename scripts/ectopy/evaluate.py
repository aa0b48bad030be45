"""Reads the test records, the model and the others' scores. Writes metrics.json and the report's section."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ectopy._steps.evaluate import Inputs, evaluate_study

with job(snakemake):
    evaluate_study(
        Inputs(**snakemake.input),
        snakemake.params.settings,
        snakemake.params.seed,
        metrics_json=snakemake.output.metrics,
        section_html=snakemake.output.section,
    )
