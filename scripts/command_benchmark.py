"""Times one analysis command and a peer on a long simulated recording. Writes seconds, memory and ratios."""

from vitalflow.benchmarks._steps.command_benchmark import write_benchmark
from vitalflow.pipeline.job import job

with job(snakemake):
    write_benchmark(snakemake.wildcards.command, snakemake.params.seed, snakemake.params.scale, snakemake.output[0])
