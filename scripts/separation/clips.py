"""Reads the sound data sets or a labelled sheet. Writes the training clips and the held-out clips."""

from vitalflow.pipeline.job import job
from vitalflow.studies.separation._steps.clips import write_clips

with job(snakemake):
    write_clips(
        list(snakemake.input),
        snakemake.output.training,
        snakemake.output.test,
        snakemake.output.account,
        from_sheet=bool(snakemake.params.sheet),
        score_on=snakemake.params.score_on,
        seed=snakemake.params.seed,
    )
