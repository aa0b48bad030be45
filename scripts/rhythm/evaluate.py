"""Reads the strips and both methods. Writes metrics.json, each strip's calls and the report's section."""

from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm._steps.evaluate import Inputs, evaluate_study

with job(snakemake):
    evaluate_study(
        Inputs(**snakemake.input),
        snakemake.params.settings,
        snakemake.params.seed,
        metrics_json=snakemake.output.metrics,
        predictions_csv=snakemake.output.predictions,
        section_html=snakemake.output.section,
    )
