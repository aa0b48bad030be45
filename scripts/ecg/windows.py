"""Reads the ECG data sets or a labelled sheet. Writes the windows and an account of what was left out."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.windows import write_windows

with job(snakemake):
    write_windows(
        snakemake.input,
        snakemake.output.windows,
        snakemake.output.account,
        is_sheet=bool(snakemake.params.sheet),
        leads=snakemake.params.leads,
        seed=snakemake.params.seed,
        holds_out_half=snakemake.params.holds_out_half,
    )
