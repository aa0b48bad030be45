"""Reads the app. Writes how fast Chromium analyses files with it, and how much memory a night takes."""

from vitalflow.app._benchmark import write_benchmark
from vitalflow.pipeline.job import job

with job(snakemake):
    write_benchmark(snakemake.input[0], snakemake.output[0], snakemake.params.scale)
