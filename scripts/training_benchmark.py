"""Reads a study's prepared data. Writes how much faster its training is on more threads."""

from vitalflow.benchmarks._steps.training_benchmark import write_benchmark
from vitalflow.pipeline._resumable import blas_on_one_thread
from vitalflow.pipeline.job import job
from vitalflow.studies._trial import Trial

with job(snakemake), blas_on_one_thread():
    params = snakemake.params
    trial = Trial(list(snakemake.input), params.settings, params.seed, params.seed)
    write_benchmark(snakemake.wildcards.study, trial, snakemake.threads, params.scale, snakemake.output[0])
