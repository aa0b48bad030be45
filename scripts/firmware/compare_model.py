"""Reads a TFLite model. Writes whether its C equals TFLite Micro, and what it costs."""

from vitalflow.embed._steps.compare_model import write_model_comparison
from vitalflow.pipeline.job import job

with job(snakemake):
    name, model_path = snakemake.params.model
    write_model_comparison(name, model_path, row_path=snakemake.output[0])
