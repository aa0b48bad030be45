"""Reads the triage model and the test fold. Writes its C sources, and records with Python's answers."""

from pathlib import Path

from vitalflow.embed.application import write_sources
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg.firmware import ecg_sources, ecg_vectors
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.windows import Windows

with job(snakemake):
    model, windows = TriageModel.load(Path(snakemake.input.model).parent), Windows.load(snakemake.input.windows)
    write_sources(snakemake.output.sources, ecg_sources(model))
    ecg_vectors(model, windows.signal[windows.test]).save(snakemake.output.vectors)
