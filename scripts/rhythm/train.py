"""Reads the strips. Writes the network as int8 TFLite, and its last layer in floats."""

from vitalflow.files import write_arrays, write_bytes
from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm.default import train_default
from vitalflow.studies.rhythm.strips import load_strips

with job(snakemake):
    trained = train_default(
        load_strips(snakemake.input.strips), seed=snakemake.params.seed, **snakemake.params.training
    )
    write_bytes(snakemake.output.tflite, trained.tflite)
    write_arrays(snakemake.output.head, {"weights": trained.weights, "biases": trained.biases})
