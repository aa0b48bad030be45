"""Reads the network and the validation strips. Writes model.json, with the last layer and the threshold."""

from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm._steps.thresholds import write_thresholds

with job(snakemake):
    write_thresholds(
        snakemake.input.tflite,
        snakemake.input.head,
        snakemake.input.strips,
        snakemake.input.account,
        snakemake.output.model,
        miss_rate=snakemake.params.miss_rate,
    )
