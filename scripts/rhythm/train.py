"""Reads the strips. Writes the network as int8 TFLite, and its last layer in floats."""

from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm._steps.train import write_network

with job(snakemake):
    write_network(
        snakemake.input.strips,
        snakemake.output.tflite,
        snakemake.output.head,
        training=snakemake.params.training,
        seed=snakemake.params.seed,
    )
