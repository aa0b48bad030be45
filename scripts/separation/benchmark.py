"""Reads the model and a mixture. Writes time and memory by duration and core count, beside scikit-learn's."""

from vitalflow.pipeline.job import job
from vitalflow.studies.separation._steps.benchmark import write_benchmark

with job(snakemake):
    settings = snakemake.params.benchmark
    write_benchmark(
        snakemake.input.model,
        snakemake.input.sound,
        snakemake.output[0],
        available_cores=snakemake.threads,
        durations_s=settings["durations_s"],
        cores=settings["cores"],
        long_s=settings["long_s"],
    )
