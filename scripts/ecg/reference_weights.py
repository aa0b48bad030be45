"""Reads one iteration's fits. Writes the sample weights for the next."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.reference_weights import write_next_weights

with job(snakemake):
    write_next_weights(
        snakemake.input.windows,
        snakemake.input.weights,
        snakemake.input.fits,
        snakemake.params.factor,
        snakemake.output[0],
    )
