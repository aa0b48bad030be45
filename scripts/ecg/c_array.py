"""Reads the triage model. Writes it as a C array for TFLite Micro."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.c_array import write_c_array

with job(snakemake):
    write_c_array(snakemake.input.model, snakemake.output)
