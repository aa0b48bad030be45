"""Reads the marked pulses. Writes the default's fitted numbers."""

from vitalflow.pipeline.job import job
from vitalflow.studies.notch._steps.fit import fit

with job(snakemake):
    fit(snakemake.input.pulses, snakemake.params.source, snakemake.output.model, **snakemake.params.default)
