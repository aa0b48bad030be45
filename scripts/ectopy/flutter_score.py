"""Reads the flutter detector, vfdb, MIT-BIH and the noise. Writes the detector's scores."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ectopy._steps.flutter_score import write_flutter_scores

with job(snakemake):
    write_flutter_scores(snakemake.input.sets, snakemake.input.model, snakemake.params.seed, snakemake.output.scores)
