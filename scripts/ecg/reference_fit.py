"""Reads the windows, and the sample weights if there are any. Writes one ECG-TCN's predictions."""

import numpy as np

from vitalflow.files import read_arrays, write_arrays
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg.reference import fit_reference, held_out_rows
from vitalflow.studies.ecg.windows import Windows

with job(snakemake):
    windows, params = Windows.load(snakemake.input.windows), snakemake.params
    iteration, part = (int(snakemake.wildcards.get(name, 0)) for name in ("iteration", "part"))
    held_out = held_out_rows(windows.fold, part, params.parts) if part else np.zeros(len(windows.fold), bool)
    given = snakemake.input.get("weights")
    weights = read_arrays(given[0])["weights"] if given else np.ones(len(held_out))
    max_epochs = 0 if given else params.get("max_epochs", 0)
    fit = fit_reference(windows, held_out, weights, params.epochs, params.seed + 8 * iteration + part, max_epochs)
    write_arrays(snakemake.output[0], fit)
