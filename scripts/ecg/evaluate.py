"""Reads every model's outputs. Writes metrics.json, the test fold's predictions and the default's ROC curve."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.evaluate import Inputs, evaluate_study

with job(snakemake):
    evaluate_study(
        Inputs(**snakemake.input),
        snakemake.params.settings,
        snakemake.params.seed,
        metrics_json=snakemake.output.metrics,
        predictions_csv=snakemake.output.predictions,
        roc_csv=snakemake.output.roc,
    )
