"""Reads the strips. Writes what trees on the beat intervals make of those that are scored."""

from vitalflow.files import write_arrays
from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm.reference import reference_probabilities
from vitalflow.studies.rhythm.strips import load_strips

with job(snakemake):
    probabilities = reference_probabilities(load_strips(snakemake.input.strips), snakemake.params.seed)
    write_arrays(snakemake.output[0], {"probabilities": probabilities})
