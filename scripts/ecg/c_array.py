"""Reads the triage model. Writes it as a C array for TFLite Micro."""

from pathlib import Path

from vitalflow.embed.tflite_array import tflite_array_files
from vitalflow.files import write_text
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg.export import decision_constants
from vitalflow.studies.ecg.model import TriageModel

with job(snakemake):
    model = TriageModel.load(Path(snakemake.input.model).parent)
    files = tflite_array_files(model.network.content, decision_constants(model))
    for path in snakemake.output:
        write_text(path, files[Path(path).name])
