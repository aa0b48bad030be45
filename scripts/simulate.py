"""Writes a small simulated stand-in for a data set."""

from vitalflow.pipeline.job import job
from vitalflow.studies._stand_in import simulators_of, write_stand_in

with job(snakemake):
    dataset = snakemake.wildcards.dataset
    simulator = simulators_of(snakemake.params.study)[dataset]
    write_stand_in(simulator, dataset, snakemake.params.seed, snakemake.output[0])
