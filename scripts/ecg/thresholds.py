"""Reads the int8 model and the validation fold. Writes model.json with the two thresholds."""

from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.thresholds import write_thresholds

with job(snakemake):
    write_thresholds(
        snakemake.input.tflite,
        snakemake.input.windows,
        snakemake.input.account,
        snakemake.output.model,
        leads=snakemake.params.leads,
        companions=snakemake.params.companions,
        miss_rate=snakemake.params.miss_rate,
        false_alarm_rate=snakemake.params.false_alarm_rate,
    )
