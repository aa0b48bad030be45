"""Reads one iteration's fits. Writes the sample weights for the next."""

import numpy as np

from vitalflow.files import read_arrays, write_arrays
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg.reference import reweight
from vitalflow.studies.ecg.windows import Windows

with job(snakemake):
    abnormal = Windows.load(snakemake.input.windows).abnormal
    before = read_arrays(snakemake.input.weights[0])["weights"] if snakemake.input.weights else np.ones(len(abnormal))
    weights = reweight(before, abnormal, map(read_arrays, snakemake.input.fits), snakemake.params.factor)
    write_arrays(snakemake.output[0], {"weights": weights})
