"""Reads the network and the validation strips. Writes model.json, with the last layer and the threshold."""

from pathlib import Path

from vitalflow.files import read_arrays, read_json
from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm.evaluate import calibrate
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.strips import load_strips

with job(snakemake):
    given = snakemake.input
    model = RhythmModel.from_float(
        Path(given.tflite).read_bytes(), **read_arrays(given.head), data=read_json(given.account)["data"]
    )
    calibrate(model, load_strips(given.strips), snakemake.params.miss_rate).save_settings(snakemake.output.model)
