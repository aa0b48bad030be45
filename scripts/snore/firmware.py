"""Reads ESC-50. Writes the 100 Hz detector's C sources, and composed segments with Python's answers."""

import numpy as np

from vitalflow.datasets.archive import unpacked
from vitalflow.embed.application import write_sources
from vitalflow.pipeline.job import job
from vitalflow.studies.snore.data import compose, possible, read_clips, recipes, recorder_channels
from vitalflow.studies.snore.firmware import snore_sources, snore_vectors

with job(snakemake):
    with unpacked(snakemake.input.clips) as root:
        clips, rng = read_clips(root, tuning=True), np.random.default_rng(0)
    segments = [recorder_channels(compose(recipe, clips, rng)) for recipe in possible(recipes(2), clips)]
    write_sources(snakemake.output.sources, snore_sources())
    snore_vectors([np.concatenate([s[form] for s in segments]) for form in segments[0]]).save(snakemake.output.vectors)
