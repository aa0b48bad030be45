"""Reads the ECG sets and the noise, or a labelled sheet. Writes the strips and an account of them."""

from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm._steps.strips import write_strips

with job(snakemake):
    write_strips(
        snakemake.input,
        snakemake.output.strips,
        snakemake.output.account,
        is_sheet=bool(snakemake.params.sheet),
        seed=snakemake.params.seed,
        holds_out_half=snakemake.params.holds_out_half,
    )
