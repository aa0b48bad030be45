"""Reads the marked pulses, BIDMC and CapnoBase. Writes metrics.json, every error and the report's section."""

from vitalflow.pipeline.job import job
from vitalflow.studies.notch._steps.evaluate import evaluate

with job(snakemake):
    evaluate(
        pulses_path=snakemake.input.pulses,
        source=snakemake.params.source,
        model_path=snakemake.input.model,
        bidmc=snakemake.input.bidmc or None,
        capnobase=snakemake.input.capnobase or None,
        seed=snakemake.params.seed,
        metrics_path=snakemake.output.metrics,
        errors_path=snakemake.output.errors,
        section_path=snakemake.output.section,
        **snakemake.params.default,
    )
