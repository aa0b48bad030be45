"""Reads the int8 model and the validation fold. Writes model.json with the two thresholds."""

from dataclasses import replace

from vitalflow.embed.runtime import Int8Model
from vitalflow.files import read_json
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg.thresholds import calibrate
from vitalflow.studies.ecg.windows import Windows

with job(snakemake):
    model = calibrate(
        Int8Model.load(snakemake.input.tflite),
        Windows.load(snakemake.input.windows).with_leads(snakemake.params.leads),
        snakemake.params.miss_rate,
        snakemake.params.false_alarm_rate,
        read_json(snakemake.input.account)["data"],
    )
    replace(model, companions=snakemake.params.companions).save_settings(snakemake.output.model)
