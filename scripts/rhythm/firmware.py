"""Reads the rhythm model and the test recordings. Writes its C sources, and windows with Python's answers."""

from pathlib import Path

from vitalflow.embed.application import write_sources
from vitalflow.pipeline.job import job
from vitalflow.studies.rhythm.firmware import rhythm_sources, rhythm_vectors
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.strips import TEST, load_strips

with job(snakemake):
    model, strips = RhythmModel.load(Path(snakemake.input.model).parent), load_strips(snakemake.input.strips)
    write_sources(snakemake.output.sources, rhythm_sources(model))
    windows = [strip.samples for strip in strips if strip.is_wearable and strip.part == TEST]
    rhythm_vectors(model, windows).save(snakemake.output.vectors)
