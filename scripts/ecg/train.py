"""Reads the windows. Writes the default model as int8 TFLite, and the float model's logits."""

from vitalflow.files import write_arrays, write_bytes
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg.default import train_default
from vitalflow.studies.ecg.windows import Windows

with job(snakemake):
    windows = Windows.load(snakemake.input.windows).with_leads(snakemake.params.leads)
    tflite, logits = train_default(windows, seed=snakemake.params.seed, **snakemake.params.training)
    write_bytes(snakemake.output.tflite, tflite)
    write_arrays(snakemake.output.float_logits, {"logits": logits})
