"""Reads the strips. Writes the network as int8 TFLite, and its last layer in floats."""

from vitalflow.pipeline._resumable import resumable
from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm._steps.train import write_network

with job(snakemake) as current, resumable(snakemake, current) as running:
    write_network(
        snakemake.input.strips,
        snakemake.output.tflite,
        snakemake.output.head,
        training=snakemake.params.training,
        seed=snakemake.params.seed,
        network=snakemake.params.get("network"),
        fine_tune=snakemake.params.get("fine_tune"),
        running=running,
    )
