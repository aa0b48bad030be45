"""Reads the ECG sets and the noise. Writes the detector of ventricular flutter."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ectopy._steps.flutter_fit import fit_flutter

with job(snakemake):
    fit_flutter(list(snakemake.input), snakemake.params.seed, snakemake.output.model)
