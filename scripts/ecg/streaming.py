"""Reads the triage models and Chapman's records. Writes how often the streamed C decides as `vitalflow ecg` does."""

from pathlib import Path

from vitalflow.datasets.archive import unpacked
from vitalflow.files import write_json
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.streaming import first_windows, score_streaming

with job(snakemake), unpacked(snakemake.input.records[0]) as root:
    rows = []
    for path in snakemake.input.models:
        model = TriageModel.load(Path(path).parent)
        if windows := first_windows(root, model.leads):
            rows += score_streaming(model, windows, snakemake.params.seed)
    write_json(snakemake.output[0], {"format_version": 1, "rows": rows})
