"""Reads the windows. Writes the default model as int8 TFLite, and the float model's logits."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.train import write_network

with job(snakemake):
    write_network(
        snakemake.input.windows,
        snakemake.output.tflite,
        snakemake.output.float_logits,
        leads=snakemake.params.leads,
        training=snakemake.params.training,
        seed=snakemake.params.seed,
    )
