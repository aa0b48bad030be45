"""Reads the windows. Writes the default model as int8 TFLite, and the float model's logits."""

from vitalflow.pipeline._resumable import resumable
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.train import write_network

with job(snakemake) as current, resumable(snakemake, current) as running:
    write_network(
        snakemake.input.windows,
        snakemake.output.tflite,
        snakemake.output.float_logits,
        leads=snakemake.params.leads,
        training=snakemake.params.training,
        seed=snakemake.params.seed,
        network=snakemake.params.get("network"),
        fine_tune=snakemake.params.get("fine_tune"),
        running=running,
    )
